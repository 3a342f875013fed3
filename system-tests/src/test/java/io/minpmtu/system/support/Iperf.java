package io.minpmtu.system.support;

import com.fasterxml.jackson.jr.ob.JSON;
import io.minpmtu.lab.Child;
import io.minpmtu.lab.LabNode;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Runs iperf3, from where {@code ./run-tests} unpacks it or else from the system. */
public final class Iperf {
  private static final Path UNPACKED =
      Path.of(System.getProperty("minpmtu.root"), "target/servers");

  private Iperf() {}

  /** The client's JSON report. */
  public record Report(Object json) {
    /** The number at a path such as {@code end.streams.0.udp.packets}. */
    public long number(String path) {
      Object node = json;
      for (String step : path.split("\\.")) {
        node =
            node instanceof List<?> list
                ? list.get(Integer.parseInt(step))
                : ((Map<?, ?>) node).get(step);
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

  private static List<String> command(String flags) throws IOException {
    Path program = UNPACKED.resolve("usr/bin/iperf3");
    List<String> words = new ArrayList<>(List.of("iperf3"));
    if (Files.exists(program)) {
      words = new ArrayList<>(List.of("env", "LD_LIBRARY_PATH=" + libraries(), program.toString()));
    }
    words.addAll(List.of(flags.split(" ")));
    return words;
  }

  private static String libraries() throws IOException {
    try (Stream<Path> files = Files.walk(UNPACKED)) {
      return files
          .filter(file -> file.getFileName().toString().contains(".so"))
          .map(file -> file.getParent().toString())
          .distinct()
          .collect(Collectors.joining(File.pathSeparator));
    }
  }
}
