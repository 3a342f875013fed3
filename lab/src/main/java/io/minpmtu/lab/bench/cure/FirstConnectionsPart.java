package io.minpmtu.lab.bench.cure;

import io.minpmtu.codec.IpVersion;
import io.minpmtu.console.Console;
import io.minpmtu.console.Console.JsonObject;
import io.minpmtu.lab.Child;
import io.minpmtu.lab.Lab;
import io.minpmtu.lab.LabNode;
import io.minpmtu.lab.stats.ProcessUsage;
import io.minpmtu.lab.stats.Quartiles;
import io.minpmtu.linux.Resources;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.DoubleStream;

/** First connections through a black hole with {@code --safe-start}, beside a healthy path. */
final class FirstConnectionsPart {
  private static final int CONNECTIONS = 1000;
  private static final int TURN_LENGTH = 25;
  private static final int BODY_LENGTH = 32_000;
  private static final double MAX_RATIO = 1.1;
  private static final Duration HANG_LIMIT = Duration.ofSeconds(1);

  /** This keeps most of the agent's work out of the healthy path's turn. */
  private static final Duration TURN_GAP = Duration.ofMillis(100);

  /** A JVM that has just started is still compiling. */
  private static final Duration SETTLING_TIME = Duration.ofSeconds(1);

  private FirstConnectionsPart() {}

  static List<JsonObject> run() throws IOException {
    List<JsonObject> rows = new ArrayList<>();
    for (String client : List.of("node", "container")) {
      for (IpVersion version : List.of(IpVersion.V6, IpVersion.V4)) {
        Console.log("first connections from the " + client + ", IP" + CureBenchmark.word(version));
        rows.add(measure(client, version));
      }
    }
    return rows;
  }

  private static JsonObject measure(String client, IpVersion version) throws IOException {
    List<Transfer> cured = new ArrayList<>();
    List<Transfer> healthy = new ArrayList<>();
    // IPv4 has few addresses for documentation, so they are used again in new labs.
    int perLab = version == IpVersion.V4 ? ManyDestinations.IPV4_COUNT : CONNECTIONS;
    while (cured.size() < CONNECTIONS) {
      try (Resources resources = new Resources()) {
        Site site = resources.add(new Site(BODY_LENGTH));
        Lab wide = build(ManyDestinations.LINK_MTU, site, resources);
        Lab narrow = build(ManyDestinations.NARROW_MTU, site, resources);
        if (client.equals("container")) {
          ManyDestinations.startAgent(narrow, "--safe-start", "--forwarded");
        } else {
          ManyDestinations.startAgent(narrow, "--safe-start");
        }
        ProcessUsage.pause(SETTLING_TIME);
        for (int first = 0; first < perLab; first += TURN_LENGTH) {
          healthy.addAll(turn(wide.node(client), version, first));
          cured.addAll(turn(narrow.node(client), version, first));
        }
      }
    }
    if (hangs(healthy) > 0) {
      throw new IOException(hangs(healthy) + " connections failed on the healthy path");
    }
    double ratio = medianMillis(cured) / medianMillis(healthy);
    return new JsonObject()
        .with("from", client)
        .with("ip", CureBenchmark.number(version))
        .with("connections", cured.size())
        .with("hung", hangs(cured))
        .with("median_ms", CureBenchmark.rounded(medianMillis(cured)))
        .with("healthy_median_ms", CureBenchmark.rounded(medianMillis(healthy)))
        .with("ratio", CureBenchmark.rounded(ratio))
        .with("slowest_ms", CureBenchmark.rounded(millis(cured).max().orElseThrow()))
        .with("met", hangs(cured) == 0 && ratio <= MAX_RATIO)
        .with("target", "none hangs, ratio <= " + MAX_RATIO);
  }

  private static Lab build(int pathMtu, Site site, Resources owner) throws IOException {
    Lab lab = ManyDestinations.build(pathMtu, owner);
    lab.node("node").masquerade("container");
    site.serve(lab.node("server"), true);
    return lab;
  }

  /** One curl makes the requests, one after the other, each to a new address. */
  private static List<Transfer> turn(LabNode client, IpVersion version, int first)
      throws IOException {
    ProcessUsage.pause(TURN_GAP);
    List<String> command = Transfer.curl(HANG_LIMIT);
    for (int i = first; i < first + TURN_LENGTH; i++) {
      command.addAll(Transfer.request(ManyDestinations.address(version, i)));
    }
    Child curl = client.start(command);
    List<Transfer> transfers = new ArrayList<>();
    while (transfers.size() < TURN_LENGTH) {
      transfers.add(Transfer.parse(curl.readLine(), BODY_LENGTH));
    }
    return transfers;
  }

  private static long hangs(List<Transfer> transfers) {
    return transfers.stream().filter(transfer -> !transfer.isComplete()).count();
  }

  private static DoubleStream millis(List<Transfer> transfers) {
    return transfers.stream().mapToDouble(transfer -> transfer.elapsed().toNanos() / 1e6);
  }

  private static double medianMillis(List<Transfer> transfers) {
    return Quartiles.of(millis(transfers)).median();
  }
}
