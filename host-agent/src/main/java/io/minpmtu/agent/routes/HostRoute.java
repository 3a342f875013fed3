package io.minpmtu.agent.routes;

import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpPrefix;
import io.minpmtu.linux.netlink.fib.NextHop;
import io.minpmtu.linux.netlink.fib.Route;
import io.minpmtu.linux.netlink.fib.RouteMetrics;
import java.util.List;
import java.util.Set;

/** The form of the agent's routes, by which they are told from everyone else's. */
public final class HostRoute {
  /** Worse than the default of 1024, so that a route which the operator adds later wins. */
  private static final int METRIC = 9268;

  private HostRoute() {}

  public static boolean isOurs(Route route) {
    return route.protocol() == Route.AGENT_PROTOCOL
        && route.metric() == METRIC
        && route.destination().length() == IpPrefix.MAX_LENGTH;
  }

  /** A route that leads the same way as another. */
  static Route like(Route other, int table, IpAddress peer, RouteMetrics metrics) {
    // The kernel has accepted these gateways once. Under policy rules it may not find them again.
    List<NextHop> hops = table == Route.MAIN_TABLE ? other.nextHops() : onLink(other);
    return of(table, peer, hops, other.preferredSource(), metrics);
  }

  private static List<NextHop> onLink(Route route) {
    return route.nextHops().stream()
        .map(hop -> new NextHop(hop.linkIndex(), hop.gateway(), hop.weight(), hop.hasGateway()))
        .toList();
  }

  /** Just enough of a route to delete it by. */
  static Route keyOf(int table, IpAddress peer) {
    return of(table, peer, List.of(), IpAddress.UNSPECIFIED, RouteMetrics.NONE);
  }

  static boolean goSameWay(Route one, Route other) {
    return Set.copyOf(onLink(one)).equals(Set.copyOf(onLink(other)))
        && one.preferredSource().equals(other.preferredSource());
  }

  private static Route of(
      int table, IpAddress peer, List<NextHop> hops, IpAddress source, RouteMetrics metrics) {
    return new Route(
        table,
        IpPrefix.host(peer),
        Route.ANY_SOURCE,
        Route.Kind.UNICAST,
        METRIC,
        0,
        Route.AGENT_PROTOCOL,
        hops,
        source,
        metrics);
  }
}
