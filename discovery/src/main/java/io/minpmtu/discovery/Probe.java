package io.minpmtu.discovery;

import io.minpmtu.codec.IpVersion;
import io.minpmtu.codec.MinPmtuOption;
import org.jspecify.annotations.Nullable;

/**
 * A packet to send, which the peer will acknowledge.
 *
 * @param number tells it from the probes that are sent with it
 * @param size of the whole IP packet
 * @param flow from 0; a flow keeps its ports and flow label, and so its path through an ECMP group
 */
public record Probe(
    long sentNanos, int number, int size, int flow, @Nullable MinPmtuOption option) {
  /** In place of a size: so small that size is not in question. The sender chooses. */
  public static final int SMALL = 0;

  public Probe onFlow(int other) {
    return new Probe(sentNanos, number, size, other, option);
  }

  public Probe withOption(MinPmtuOption other) {
    return new Probe(sentNanos, number, size, flow, other);
  }

  public boolean testsSize() {
    return size > SMALL;
  }

  /**
   * Whether a Packet Too Big with this MTU can be true of this probe (RFC 8899 §4.6.2). An old IPv4
   * router gives 0, which says only that it was too big (RFC 1191 §5).
   */
  public boolean mayBeTooBigFor(int mtu, IpVersion version) {
    return (mtu >= version.minMtu() || (mtu == 0 && version == IpVersion.V4)) && mtu < size;
  }
}
