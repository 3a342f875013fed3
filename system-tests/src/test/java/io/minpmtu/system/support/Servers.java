package io.minpmtu.system.support;

import static io.minpmtu.system.support.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.lab.Child;
import io.minpmtu.lab.LabNode;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Peers that we did not write, from Debian's packages. */
public final class Servers {
  private Servers() {}

  /** It keeps its files in the directory. */
  public static Child startCoturn(LabNode node, Path files, String... moreFlags)
      throws IOException {
    List<String> command =
        new ArrayList<>(
            List.of(
                "turnserver -n --no-cli --no-tcp --no-tls --no-dtls --no-rfc5780 --log-file stdout"
                    .split(" ")));
    command.addAll(List.of("--listening-ip", node.address().toString()));
    command.addAll(List.of("--db", files + "/turndb", "--pidfile", files + "/turn.pid"));
    command.addAll(List.of(moreFlags));
    Child server = node.start(command);
    awaitUdpPort(node, 3478);
    return server;
  }

  private static void awaitUdpPort(LabNode node, int port) throws IOException {
    eventually(() -> assertThat(node.run("ss", "-Huln")).contains(":" + port + " "));
  }
}
