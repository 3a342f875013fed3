package io.minpmtu.router;

import io.minpmtu.codec.Icmpv6Error;
import io.minpmtu.codec.IpProtocol;
import io.minpmtu.codec.Ipv6View;
import io.minpmtu.linux.netlink.NextHop;
import java.nio.ByteBuffer;
import java.util.List;

/** Picks a next hop by weight, and always the same one for a flow, so that order is kept. */
final class Multipath {
  private static final long ODD_MIXER = 0x9E37_79B9_7F4A_7C15L;

  private final long seed;
  private volatile boolean hashesPorts;

  /** Routers in a row need different seeds, or the later ones would all choose alike. */
  Multipath(long seed) {
    this.seed = seed;
  }

  void setHashesPorts(boolean hashesPorts) {
    this.hashesPorts = hashesPorts;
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

  /**
   * The option does not change a flow's path. An ICMPv6 error goes the way of the answers to the
   * packet that it quotes, so that Packet Too Big finds the right one of several anycast hosts.
   */
  private long flowHash(Ipv6View packet) {
    ByteBuffer bytes = packet.buffer();
    int protocol = packet.upperLayerProtocol();
    int upper = packet.upperLayerOffset();
    int upperLength = packet.start() + packet.length() - upper;
    if (protocol == IpProtocol.ICMPV6
        && upperLength >= Icmpv6Error.HEADER_LENGTH + Ipv6View.HEADER_LENGTH
        && !Icmpv6Error.mayAnswer(packet)) {
      return headerHash(bytes, upper + Icmpv6Error.HEADER_LENGTH);
    }
    long hash = headerHash(bytes, packet.start());
    // Later fragments have no ports, so the first must do without them too.
    boolean hasPorts =
        (protocol == IpProtocol.TCP || protocol == IpProtocol.UDP)
            && upperLength >= Integer.BYTES
            && packet.nextHeader() != IpProtocol.FRAGMENT;
    return hashesPorts && hasPorts ? mix(hash, bytes.getInt(upper)) : hash;
  }

  /** Of the addresses, whichever way round they are, and the flow label. */
  private long headerHash(ByteBuffer bytes, int header) {
    long addresses =
        addressHash(bytes, header + Ipv6View.SOURCE_OFFSET)
            + addressHash(bytes, header + Ipv6View.DESTINATION_OFFSET);
    return mix(addresses, bytes.getInt(header) & Ipv6View.FLOW_LABEL_MASK);
  }

  private long addressHash(ByteBuffer bytes, int address) {
    return mix(mix(seed, bytes.getLong(address)), bytes.getLong(address + Long.BYTES));
  }

  private static long mix(long hash, long field) {
    long mixed = (hash ^ field) * ODD_MIXER;
    return (mixed ^ (mixed >>> 29)) * ODD_MIXER;
  }
}
