package io.minpmtu.lab.bench;

import com.fasterxml.jackson.jr.ob.JSON;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpPrefix;
import io.minpmtu.lab.Child;
import io.minpmtu.lab.Commands;
import io.minpmtu.lab.Lab;
import io.minpmtu.lab.LabNode;
import io.minpmtu.lab.Topology;
import io.minpmtu.lab.Topology.Role;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** How fast a search is where nothing helps it, and what it costs to follow many paths. */
public final class AgentBenchmark {
  private static final List<Integer> MTUS = List.of(1280, 1450, 1499, 4000, 8999);
  public static final List<Integer> PEER_COUNTS = List.of(1000, 10_000);

  private static final int JUMBO = 9000;
  private static final int BOTTLENECK = 1500;
  private static final IpPrefix PEERS = IpPrefix.of("2001:db8:ff::/64");

  /** Long enough to take in one renewal of every route. */
  private static final Duration WINDOW = Duration.ofSeconds(60);

  private AgentBenchmark() {}

  /**
   * The run with the median time.
   *
   * @param pmtu a wrong result if any run had one
   */
  public record Search(
      int mtu, @Nullable Integer pmtu, int probes, int roundTrips, int medianMs, int maxMs) {}

  /**
   * An agent at the default interval.
   *
   * @param routes how many peers had the right size in the kernel at the end
   */
  public record Load(
      int peers, Duration untilAllMeasured, double cpuShare, long peakResidentBytes, long routes) {}

  /** Runs {@code probe} through legacy routers that send no Packet Too Big. */
  public static List<Search> searches(int runs) throws IOException {
    Topology line =
        Topology.line(
            List.of(Role.LEGACY_ROUTER, Role.LEGACY_ROUTER), List.of(JUMBO, JUMBO, JUMBO));
    try (Lab lab = Lab.build(line)) {
      lab.node("r1").filterPacketTooBig();
      lab.node("receiver").startMinpmtu("agent").awaitLog(Commands.READY);
      List<Search> searches = new ArrayList<>();
      for (int mtu : MTUS) {
        lab.setMtu("r1", "r2", mtu);
        searches.add(search(lab, mtu, runs));
      }
      return searches;
    }
  }

  private static Search search(Lab lab, int mtu, int runs) throws IOException {
    String peer = lab.node("receiver").address().toString();
    List<Map<String, Object>> reports = new ArrayList<>();
    Integer pmtu = mtu;
    for (int run = 0; run < runs; run++) {
      Map<String, Object> report =
          JSON.std.mapFrom(lab.node("sender").startMinpmtu("probe", "--json", peer).awaitSuccess());
      reports.add(report);
      pmtu = number(report, "pmtu") == mtu ? pmtu : (Integer) report.get("pmtu");
    }
    reports.sort(Comparator.comparingInt(report -> number(report, "elapsed_ms")));
    Map<String, Object> median = reports.get(runs / 2);
    return new Search(
        mtu,
        pmtu,
        number(median, "probes"),
        number(median, "round_trips"),
        number(median, "elapsed_ms"),
        number(reports.get(runs - 1), "elapsed_ms"));
  }

  private static int number(Map<String, Object> report, String field) {
    return (Integer) report.getOrDefault(field, 0);
  }

  /** One agent stands for all the peers, by a local route for their prefix. */
  public static Load load(int peers) throws IOException {
    try (Lab lab = Lab.build(Topology.line(List.of(Role.ROUTER), List.of(JUMBO, BOTTLENECK)))) {
      LabNode sender = lab.node("sender");
      LabNode receiver = lab.node("receiver");
      receiver.ip("route add local " + PEERS + " dev lo");
      lab.node("r1").ip("route add " + PEERS + " via " + receiver.address());
      receiver.startMinpmtu("agent").awaitLog(Commands.READY);
      List<String> config = new ArrayList<>(List.of("peer:"));
      for (int i = 1; i <= peers; i++) {
        config.add("  - " + new IpAddress(PEERS.address().high(), i));
      }

      long start = System.nanoTime();
      Child agent = sender.startMinpmtu("agent", "--config", "/dev/stdin").feed(config);
      for (int i = 0; i < peers; i++) {
        agent.awaitLog("path MTU");
      }
      Duration untilAllMeasured = Duration.ofNanos(System.nanoTime() - start);
      double cpuShare = Usage.cpuShare(agent, WINDOW);
      long routes =
          sender
              .ip("route show")
              .lines()
              .filter(line -> line.contains("mtu " + BOTTLENECK))
              .count();
      return new Load(peers, untilAllMeasured, cpuShare, Usage.peakResidentBytes(agent), routes);
    }
  }
}
