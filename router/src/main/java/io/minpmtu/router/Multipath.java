package io.minpmtu.router;

import io.minpmtu.codec.Ipv6View;
import io.minpmtu.linux.netlink.NextHop;
import java.util.List;

/** Picks a next hop by weight, and always the same one for a flow, so that order is kept. */
final class Multipath {
  private static final long ODD_MIXER = 0x9E37_79B9_7F4A_7C15L;

  private final long seed;

  /** Routers in a row need different seeds, or the later ones would all choose alike. */
  Multipath(long seed) {
    this.seed = seed;
  }

  NextHop choose(List<NextHop> hops, Ipv6View packet) {
    if (hops.size() == 1) {
      return hops.get(0);
    }
    long totalWeight = 0;
    for (int i = 0; i < hops.size(); i++) {
      totalWeight += hops.get(i).weight();
    }
    long point = ((flowHash(packet) >>> 32) * totalWeight) >>> 32;
    int chosen = 0;
    while (point >= hops.get(chosen).weight()) {
      point -= hops.get(chosen++).weight();
    }
    return hops.get(chosen);
  }

  /** The fields of the kernel's default policy. The option does not change a flow's path. */
  private long flowHash(Ipv6View packet) {
    long hash = mix(mix(seed, packet.sourceHigh()), packet.sourceLow());
    hash = mix(mix(hash, packet.destinationHigh()), packet.destinationLow());
    return mix(hash, packet.flowLabel());
  }

  private static long mix(long hash, long field) {
    long mixed = (hash ^ field) * ODD_MIXER;
    return (mixed ^ (mixed >>> 29)) * ODD_MIXER;
  }
}
