package io.minpmtu.linux.netlink.fib;

import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpPrefix;
import java.util.List;

/**
 * A route.
 *
 * @param sources the senders that it is for, which is {@code ::/0} on all but rare routes
 * @param metric unsigned; the lowest wins
 * @param preference as in {@code ip route ... pref}, from -1 to 1; the highest wins a tie
 * @param protocol who made it, as in {@code ip route ... proto}
 * @param nextHops those that are alive
 * @param preferredSource unspecified if the kernel chooses
 */
public record Route(
    int table,
    IpPrefix destination,
    IpPrefix sources,
    Kind kind,
    int metric,
    int preference,
    int protocol,
    List<NextHop> nextHops,
    IpAddress preferredSource,
    RouteMetrics metrics) {

  public static final int MAIN_TABLE = 254;
  public static final int LOCAL_TABLE = 255;

  /** The protocol of the agent's routes and rules, which change sizes and never a packet's way. */
  public static final int AGENT_PROTOCOL = 92;

  public static final IpPrefix ANY_SOURCE = new IpPrefix(IpAddress.UNSPECIFIED, 0);

  /** What happens to a packet that matches. */
  public enum Kind {
    UNICAST,
    BLACKHOLE,
    UNREACHABLE,
    PROHIBIT,
    /** It is delivered to this machine. */
    LOCAL,
    /** More than this record can say: encapsulation, or a choice by source. */
    SPECIAL
  }

  public Route {
    nextHops = List.copyOf(nextHops);
  }

  public Route withNextHops(List<NextHop> hops) {
    return new Route(
        table,
        destination,
        sources,
        kind,
        metric,
        preference,
        protocol,
        hops,
        preferredSource,
        metrics);
  }
}
