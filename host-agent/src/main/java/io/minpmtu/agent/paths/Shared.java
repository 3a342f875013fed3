package io.minpmtu.agent.paths;

import io.minpmtu.codec.IpVersion;
import io.minpmtu.agent.engine.ProbeEngine;
import java.util.Map;
import java.util.EnumMap;

/** What all measured paths have in common. */
final class Shared {
  final FlowPool flows;
  final TurnQueue turns;
  private final Map<IpVersion, Integer> latestSizes = new EnumMap<>(IpVersion.class);

  Shared(ProbeEngine engine) {
    flows = new FlowPool(engine);
    turns = new TurnQueue(engine);
  }

  /** Many paths have the same narrow link near this host, so one's size is likely the next one's. */
  int likelySize(IpVersion version) {
    return latestSizes.getOrDefault(version, 0);
  }

  void noteSize(IpVersion version, int size) {
    latestSizes.put(version, size);
  }
}
