package io.minpmtu.lab;

import com.fasterxml.jackson.jr.ob.JSON;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/** Runs iperf3 between two nodes. */
public final class Iperf {
  private Iperf() {}

  /** The client's JSON report. */
  public record Report(Object json) {
    /** The number at a path such as {@code end.streams.0.udp.packets}. */
    public long number(String path) {
      Object node = json;
      for (String step : path.split("\\.", -1)) {
        node =
            node instanceof List<?> list
                ? list.get(Integer.parseInt(step))
                : Objects.requireNonNull(((Map<?, ?>) node).get(step), path);
      }
      return ((Number) node).longValue();
    }
  }

  public static Report run(LabNode client, LabNode server, String address, String flags)
      throws IOException {
    try (Child listener = server.start(command("--server --one-off --forceflush"))) {
      String line = listener.readLine();
      while (!line.contains("listening")) {
        line = listener.readLine();
      }
      Child run = client.start(command("--json --client " + address + " " + flags));
      return new Report(JSON.std.mapFrom(run.awaitSuccess()));
    }
  }

  private static List<String> command(String flags) {
    return List.of(("iperf3 " + flags).split(" "));
  }
}
