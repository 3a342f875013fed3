package io.minpmtu.lab.bench.wan;

import io.minpmtu.console.Console.JsonObject;
import io.minpmtu.lab.bench.wan.WanPath.FarEnd;
import io.minpmtu.lab.shaping.Shaping;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * One tool on one path, and the list of all such cases.
 *
 * @param target null for a tool that is not ours
 */
record WanCase(Tool tool, WanPath path, @Nullable Target target) {
  static final Shaping SHORT_DELAY = Shaping.NONE.withDelay(Duration.ofMillis(40));
  static final Shaping LONG_DELAY = Shaping.NONE.withDelay(Duration.ofMillis(300));

  private static final int ETHERNET = 1500;
  private static final int JUMBO = 9000;
  private static final List<Integer> LINKS = List.of(ETHERNET, JUMBO);
  private static final List<Long> POLICERS = List.of(256_000L, 2_000_000L, 10_000_000L);
  private static final long QUEUE_RATE = 1_000_000;

  /** None is a common MTU, so a table of those does not help. */
  private static List<Integer> silentSizes(int link) {
    return link == ETHERNET ? List.of(1301, 1437, 1473) : List.of(1437, 4352, 8191);
  }

  private static WanPath typicalPath(int link, FarEnd farEnd, Shaping shaping) {
    return WanPath.silent(link, silentSizes(link).get(1), farEnd, shaping);
  }

  static List<WanCase> delayed(Shaping delay) {
    List<WanCase> cases = new ArrayList<>();
    for (int link : LINKS) {
      for (FarEnd farEnd : FarEnd.values()) {
        for (int size : silentSizes(link)) {
          WanPath path = WanPath.silent(link, size, farEnd, delay);
          cases.add(new WanCase(Tool.MINPMTU, path, silentTarget(path)));
        }
      }
    }
    for (int size : List.of(1436, 4352)) {
      WanPath path = new WanPath(JUMBO, size, FarEnd.AGENT, delay, true);
      cases.add(new WanCase(Tool.MINPMTU, path, Target.exact(path).inRoundTrips(2, path)));
    }
    return cases;
  }

  private static Target silentTarget(WanPath path) {
    Target exact = Target.exact(path);

    if (path.linkMtu() == JUMBO) {
      return exact.withinRoundTripTimes(12, path).underKilobytes(250);
    }
    return path.farEnd() == FarEnd.AGENT
        ? exact.withinRoundTripTimes(9, path).underKilobytes(100)
        : exact.withinRoundTripTimes(18, path).underKilobytes(120);
  }

  static List<WanCase> policed() {
    List<WanCase> cases = new ArrayList<>();
    for (long rate : POLICERS) {
      for (WanPath path : typicalPaths(SHORT_DELAY.withPolice(rate))) {
        cases.add(new WanCase(Tool.MINPMTU, path, Target.exact(path).underKilobytes(800)));
      }
    }
    return cases;
  }

  static List<WanCase> queued() {
    return typicalPaths(SHORT_DELAY.withRate(QUEUE_RATE)).stream()
        .map(path -> new WanCase(Tool.MINPMTU, path, Target.exact(path).addingUnderMillis(150)))
        .toList();
  }

  private static List<WanPath> typicalPaths(Shaping shaping) {
    List<WanPath> paths = new ArrayList<>();
    for (int link : LINKS) {
      for (FarEnd farEnd : FarEnd.values()) {
        paths.add(typicalPath(link, farEnd, shaping));
      }
    }
    return paths;
  }

  /** The other tools have no use for an agent. */
  static List<WanCase> ofOtherTools() {
    List<WanCase> cases = new ArrayList<>();
    for (Tool tool : List.of(Tool.TRACEPATH, Tool.SCAMPER)) {
      for (Shaping delay : List.of(SHORT_DELAY, LONG_DELAY)) {
        delayed(delay).stream()
            .map(WanCase::path)
            .filter(path -> path.farEnd() == FarEnd.STOCK && !path.hasOption())
            .forEach(path -> cases.add(new WanCase(tool, path, null)));
      }
    }
    return cases;
  }

  boolean isExact(Outcome outcome) {
    return Integer.valueOf(path.pathMtu()).equals(outcome.pmtu());
  }

  JsonObject row(Outcome outcome) {
    return new JsonObject()
        .with("tool", word(tool))
        .with("rtt_ms", path.roundTripMillis())
        .with("path", condition())
        .with("to", word(path.farEnd()))
        .with("link", path.linkMtu())
        .with("mtu", path.pathMtu())
        .with("pmtu", outcome.pmtu())
        .with("exact", isExact(outcome))
        .with("rtts", tenths(outcome.elapsedMillis(), path.roundTripMillis()))
        .with("sent_kb", tenths(outcome.bytesSent(), 1000))
        .with("paths_differ", outcome.pathsDiffer())
        .with("ping_added_ms", outcome.addedPingMillis())
        .with("target", target == null ? null : target.text())
        .with("met", target == null ? null : target.test().test(outcome))
        .with("failure", outcome.failure());
  }

  private String condition() {
    Shaping shaping = path.shaping();
    if (shaping.police() > 0) {
      return "police " + rateText(shaping.police());
    } else if (shaping.rate() > 0) {
      return "queue " + rateText(shaping.rate());
    }
    return path.hasOption() ? "option" : "silent";
  }

  private static String rateText(long rate) {
    return rate % 1_000_000 == 0 ? rate / 1_000_000 + "Mb/s" : rate / 1000 + "kb/s";
  }

  private static double tenths(long amount, long unit) {
    return Math.round(10.0 * amount / unit) / 10.0;
  }

  private static String word(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT);
  }
}
