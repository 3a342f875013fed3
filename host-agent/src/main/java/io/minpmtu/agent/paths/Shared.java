package io.minpmtu.agent.paths;

import io.minpmtu.agent.engine.ProbeEngine;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.linux.daemon.TokenBucket;
import java.util.EnumMap;
import java.util.Map;

/** What all measured paths have in common. */
final class Shared {
  private static final int SEARCH_PROBES_PER_SECOND = 1400;
  private static final int CHECK_PROBES_PER_SECOND = 800;
  private static final int CHECKS_AT_ONCE = 10;

  private static final int SECOND_OPINIONS_PER_SECOND = 4;

  final FlowPool flows;

  /** For asking TCP about a size that ping has found, which leaves connections for other uses. */
  final TokenBucket secondOpinions;

  /** First searches have a budget apart from all later work, so that neither starves the other. */
  final TurnQueue firstSearches;

  final TurnQueue checks;
  private final Map<IpVersion, Integer> latestSizes = new EnumMap<>(IpVersion.class);

  Shared(ProbeEngine engine) {
    flows = new FlowPool(engine);
    secondOpinions =
        new TokenBucket(SECOND_OPINIONS_PER_SECOND, SECOND_OPINIONS_PER_SECOND, engine.nowNanos());
    firstSearches = new TurnQueue(engine, SEARCH_PROBES_PER_SECOND, 1);
    checks = new TurnQueue(engine, CHECK_PROBES_PER_SECOND, CHECKS_AT_ONCE);
  }

  boolean isBusy() {
    return firstSearches.isBusy() || checks.isBusy();
  }

  /**
   * Many paths have the same narrow link near this host, so one's size is likely the next one's.
   */
  int likelySize(IpVersion version) {
    return latestSizes.getOrDefault(version, 0);
  }

  void noteSize(IpVersion version, int size) {
    latestSizes.put(version, size);
  }
}
