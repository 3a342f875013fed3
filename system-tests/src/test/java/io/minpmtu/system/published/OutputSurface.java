package io.minpmtu.system.published;

import static io.minpmtu.system.support.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.jr.ob.JSON;
import io.minpmtu.lab.Child;
import io.minpmtu.lab.Commands;
import io.minpmtu.lab.Lab;
import io.minpmtu.lab.LabNode;
import io.minpmtu.lab.Topology;
import io.minpmtu.lab.Topology.Role;
import io.minpmtu.lab.traffic.WireTap;
import io.minpmtu.system.support.Capture;
import io.minpmtu.system.support.Counts;
import io.minpmtu.system.support.Packet;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** JSON fields, HTTP routes and metrics, one to a line, as the commands give them in a lab. */
final class OutputSurface {
  private static final String MALFORMED_OPTION = "3b00 3002 2328 0100";
  private static final String SEARCH_IS_COMPLETE = "state=\"search_complete\"} 1";
  private static final Pattern SERIES = Pattern.compile("(\\w+)(?:\\{(.*)})? \\S+");
  private static final Pattern LABEL = Pattern.compile("(\\w+)=\"([^\"]*)\"");

  /** The values of these labels are data. Those of the others are names. */
  private static final List<String> OPEN_LABELS = List.of("destination", "le");

  private final List<String> lines = new ArrayList<>();

  private OutputSurface() {}

  static List<String> describe(Path files) throws IOException {
    OutputSurface surface = new OutputSurface();
    try (Lab lab = Lab.build(Topology.line(List.of(Role.ROUTER), List.of(9000, 1500)))) {
      surface.observe(lab, files.resolve("capture"));
    }
    return surface.lines;
  }

  private void observe(Lab lab, Path captureFile) throws IOException {
    LabNode sender = lab.node("sender");
    LabNode receiver = lab.node("receiver");
    String peer = receiver.address().toString();
    receiver.startMinpmtu("agent").awaitLog(Commands.READY);

    Capture capture = new Capture(sender, "to-r1", captureFile);
    WireTap tap = new WireTap(lab, sender.portTo("r1")).awaitReady();
    tap.send(Packet.withHopByHop(MALFORMED_OPTION).to(peer).toBytes());
    addJson("probe", sender.startMinpmtu("probe", "--json", peer));
    addJson("trace", sender.startMinpmtu("trace", "--json", peer));
    Capture.sendEnd(sender, receiver);
    capture.awaitEnd();
    addJson("decode", sender.startMinpmtu("decode", "--json", captureFile.toString()));
    addJson(
        "decode --summary",
        sender.startMinpmtu("decode", "--json", "--summary", captureFile.toString()));

    sender
        .startMinpmtu("agent", "--peer", peer, "--probe-allow=2001:db8::/32")
        .awaitLog(Commands.READY);
    eventually(() -> assertThat(Counts.get(sender, 9270, "/metrics")).contains(SEARCH_IS_COMPLETE));
    addJson("status", sender.startMinpmtu("status", "--json"));
    for (String target : List.of("/healthz", "/metrics", "/probe?target=" + peer)) {
      addPage("agent", target, Counts.get(sender, 9270, target));
    }
    for (String target : List.of("/healthz", "/metrics")) {
      addPage("router", target, Counts.get(lab.node("r1"), 9269, target));
    }
  }

  private void addJson(String command, Child process) throws IOException {
    for (String object : process.awaitSuccess().lines().toList()) {
      addFields("json " + command + " ", JSON.std.mapFrom(object));
    }
  }

  private void addFields(String path, Object value) {
    if (value instanceof Map<?, ?> object) {
      object.forEach(
          (name, field) -> {
            lines.add(path + "." + name);
            addFields(path + "." + name, field);
          });
    } else if (value instanceof List<?> list) {
      list.forEach(item -> addFields(path + "[]", item));
    }
  }

  private void addPage(String daemon, String target, String page) {
    String route = daemon + " " + target.replaceFirst("=.*", "");
    lines.add("http " + route);
    for (String line : page.lines().toList()) {
      Matcher series = SERIES.matcher(line);
      if (line.startsWith("# TYPE ")) {
        lines.add("metric " + route + " " + line.substring("# TYPE ".length()));
      } else if (series.matches()) {
        String labels =
            LABEL
                .matcher(series.group(2) == null ? "" : series.group(2))
                .replaceAll(label -> OPEN_LABELS.contains(label.group(1)) ? "$1" : "$1=$2");
        lines.add("series " + route + " " + series.group(1) + "{" + labels + "}");
      }
    }
  }
}
