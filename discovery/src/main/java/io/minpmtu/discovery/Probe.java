package io.minpmtu.discovery;

import io.minpmtu.codec.Ipv6Packet;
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
  /** Small enough for any path, and large enough for any header that a probe needs. */
  public static final int SMALL = 128;

  public boolean testsSize() {
    return size > SMALL;
  }

  /** Whether a Packet Too Big with this MTU can be true of this probe (RFC 8899 §4.6.2). */
  boolean mayBeTooBigFor(int mtu) {
    return mtu >= Ipv6Packet.MIN_MTU && mtu < size;
  }
}
