package io.minpmtu.lab.bench.cure;

import io.minpmtu.codec.IpVersion;
import io.minpmtu.console.Console;
import io.minpmtu.console.Console.JsonObject;
import io.minpmtu.lab.Child;
import io.minpmtu.lab.Commands;
import io.minpmtu.lab.Iperf;
import io.minpmtu.lab.Lab;
import io.minpmtu.lab.stats.ProcessUsage;
import io.minpmtu.lab.stats.Quartiles;
import io.minpmtu.linux.Resources;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;

/** What {@code --forwarded} costs the traffic through a node, and the node itself. */
final class CostPart {
  private static final double MIN_RATIO = 0.95;
  private static final int THROUGHPUT_PAIRS = 151;

  /** The machine's speed drifts within a second, so many short turns compare best. */
  private static final int CONNECTION_PAIRS = 1001;

  private static final Duration TURN = Duration.ofMillis(25);
  private static final Duration WARM_UP = Duration.ofSeconds(3);
  private static final int TURN_DESTINATIONS = 100;

  private static final int LOAD_DESTINATIONS = 10_000;
  private static final int LOAD_RATE = 2000;
  private static final int MAX_MEGABYTES = 256;
  private static final int MAX_CPU_PERCENT = 20;
  private static final Duration MINUTE = Duration.ofMinutes(1);
  private static final Pattern NARROW_ROUTE =
      Pattern.compile(" mtu (lock )?" + ManyDestinations.NARROW_MTU);

  private interface Turn {
    double measure() throws IOException;
  }

  private CostPart() {}

  static List<JsonObject> run() throws IOException {
    List<JsonObject> rows = new ArrayList<>(ratios());
    rows.addAll(underLoad());
    return rows;
  }

  /** The path is healthy, so that it works without the agent too. */
  private static List<JsonObject> ratios() throws IOException {
    Console.log("throughput and new connections, with and without the agent");
    try (Resources labs = new Resources()) {
      Lab lab = ManyDestinations.buildWithTwin(labs);
      ManyDestinations.startAgent(lab, "--forwarded");
      Child client = startClient(lab);
      int byTwin = ManyDestinations.FIRST_BY_TWIN;
      connectionRate(client, 0, WARM_UP);
      connectionRate(client, byTwin, WARM_UP);
      List<JsonObject> rows = new ArrayList<>();
      rows.addAll(
          compare(
              "throughput",
              "Gb/s",
              THROUGHPUT_PAIRS,
              () -> gigabits(lab, 0),
              () -> gigabits(lab, byTwin)));
      rows.addAll(
          compare(
              "new connections",
              "a second",
              CONNECTION_PAIRS,
              () -> connectionRate(client, 0, TURN),
              () -> connectionRate(client, byTwin, TURN)));
      lab.node("node").masquerade("container");
      lab.node("twin").masquerade("container");
      rows.addAll(
          compare(
              "new connections with NAT",
              "a second",
              CONNECTION_PAIRS,
              () -> connectionRate(client, 0, TURN),
              () -> connectionRate(client, byTwin, TURN)));
      return rows;
    }
  }

  private static Child startClient(Lab lab) throws IOException {
    lab.node("server")
        .start(Commands.helper(ConnectionsProcess.class, "accept"))
        .awaitLog(Commands.READY);
    return lab.node("container").start(Commands.helper(ConnectionsProcess.class));
  }

  private static double connectionRate(Child client, int first, Duration duration)
      throws IOException {
    client.writeLine(
        first + " " + TURN_DESTINATIONS + " " + duration.toMillis() + " " + Integer.MAX_VALUE);
    return Double.parseDouble(client.readLine());
  }

  private static double gigabits(Lab lab, int destination) throws IOException {
    String server = ManyDestinations.address(IpVersion.V6, destination).toString();
    Iperf.Report report =
        Iperf.run(lab.node("container"), lab.node("server"), server, "--bytes 200M");
    return report.number("end.sum_received.bits_per_second") / 1e9;
  }

  private static List<JsonObject> compare(
      String name, String unit, int pairs, Turn with, Turn without) throws IOException {
    List<Double> over = new ArrayList<>();
    List<Double> under = new ArrayList<>();
    for (int pair = 0; pair < pairs; pair++) {
      // Each goes first in half of the pairs, so that the order favours neither.
      if (pair % 2 == 0) {
        over.add(with.measure());
        under.add(without.measure());
      } else {
        under.add(without.measure());
        over.add(with.measure());
      }
    }
    Quartiles ratio = Quartiles.ofRatios(over, under);
    double plain = Quartiles.of(under.stream().mapToDouble(Double::doubleValue)).median();
    return List.of(
        row(name + " without the agent, " + unit, plain),
        row(name + ", ratio", ratio.median())
            .with("low", CureBenchmark.rounded(ratio.low()))
            .with("high", CureBenchmark.rounded(ratio.high()))
            .with("met", ratio.median() > MIN_RATIO)
            .with("target", "> " + MIN_RATIO));
  }

  private static List<JsonObject> underLoad() throws IOException {
    Console.log(LOAD_DESTINATIONS + " destinations, for three minutes");
    try (Resources labs = new Resources()) {
      Lab lab = ManyDestinations.build(ManyDestinations.NARROW_MTU, labs);
      Child client = startClient(lab);
      Child agent = ManyDestinations.startAgent(lab, "--forwarded");
      List<JsonObject> rows = new ArrayList<>();
      for (int minute = 1; minute <= 3; minute++) {
        client.writeLine("0 " + LOAD_DESTINATIONS + " " + MINUTE.toMillis() + " " + LOAD_RATE);
        double percent = 100 * ProcessUsage.cpuShare(agent, MINUTE);
        String when = "minute " + minute + ": ";
        rows.add(row(when + "connections a second", Double.parseDouble(client.readLine())));
        rows.add(rowWithLimit(when + "agent's % of a core", percent, MAX_CPU_PERCENT));
        String routes = lab.node("node").ip("route show table all");
        long measured = NARROW_ROUTE.matcher(routes).results().count();
        rows.add(row(when + "destinations measured", 0).with("value", measured));
      }
      double megabytes = ProcessUsage.peakResidentBytes(agent) / 1e6;
      rows.add(rowWithLimit("agent's peak resident MB", megabytes, MAX_MEGABYTES));
      return rows;
    }
  }

  private static JsonObject rowWithLimit(String figure, double value, int limit) {
    return row(figure, value).with("met", value < limit).with("target", "< " + limit);
  }

  private static JsonObject row(String figure, double value) {
    return new JsonObject()
        .with("figure", figure)
        .with("value", CureBenchmark.rounded(value))
        .with("low", null)
        .with("high", null)
        .with("met", null)
        .with("target", null);
  }
}
