package io.minpmtu.agent;

import io.minpmtu.codec.Ipv6Address;
import io.minpmtu.codec.Ipv6Prefix;
import io.minpmtu.linux.Errno;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.SetupException;
import io.minpmtu.linux.netlink.NextHop;
import io.minpmtu.linux.netlink.Route;
import io.minpmtu.linux.netlink.RouteMetrics;
import io.minpmtu.linux.netlink.Routing;
import io.minpmtu.linux.netlink.RoutingMirror;
import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Hands measured sizes to the kernel, as /128 routes with an MTU. Unlike the kernel's own cached
 * exceptions, these can raise a size as well as lower it. Each copies the next hops of the route
 * that it shadows, and lapses unless it is renewed.
 */
final class DestinationCache implements Closeable {
  static final int PROTOCOL = 92;

  /** Worse than the default of 1024, so that a route which the operator adds later wins. */
  static final int METRIC = 9268;

  private final Routing kernel;
  private final RoutingMirror mirror;
  private final int lifetimeSeconds;
  private final Map<Ipv6Address, Route> shadowedRoutes = new HashMap<>();

  /** Whether a size was written, or why not. */
  enum Outcome {
    WRITTEN,
    OPERATOR_HAS_HOST_ROUTE,
    NOT_A_PLAIN_MAIN_ROUTE
  }

  DestinationCache(Routing kernel, RoutingMirror mirror, Duration lifetime) {
    this.kernel = kernel;
    this.mirror = mirror;
    lifetimeSeconds = (int) lifetime.toSeconds();
  }

  /** Finds out now, and not at the first result, whether routes may be written. */
  void requirePermission() throws IOException {
    try {
      kernel.delete(ours(Ipv6Address.UNSPECIFIED, List.of(), Ipv6Address.UNSPECIFIED, 0));
    } catch (ErrnoException e) {
      throw e.errno() == Errno.EPERM
          ? SetupException.missingCapability("CAP_NET_ADMIN", "write the destination cache")
          : e;
    }
  }

  Outcome put(Ipv6Address peer, int pmtu) throws ErrnoException {
    Route shadowed = routeBeneath(peer);
    if (shadowed == null
        || shadowed.kind() != Route.Kind.UNICAST
        || kernel.lookUp(peer, 0).table() != Route.MAIN_TABLE) {
      remove(peer);
      return Outcome.NOT_A_PLAIN_MAIN_ROUTE;
    }
    if (shadowed.destination().length() == Ipv6Prefix.MAX_LENGTH) {
      remove(peer);
      return Outcome.OPERATOR_HAS_HOST_ROUTE;
    }
    kernel.replace(
        ours(peer, shadowed.nextHops(), shadowed.preferredSource(), pmtu), lifetimeSeconds);
    shadowedRoutes.put(peer, shadowed);
    return Outcome.WRITTEN;
  }

  /**
   * Removes each route that would hold its peer to a path which the host has left.
   *
   * @return those peers, whose new paths are yet to be measured
   */
  List<Ipv6Address> removeOutdated() throws ErrnoException {
    List<Ipv6Address> outdated =
        shadowedRoutes.entrySet().stream()
            .filter(entry -> !entry.getValue().equals(routeBeneath(entry.getKey())))
            .map(Map.Entry::getKey)
            .toList();
    for (Ipv6Address peer : outdated) {
      remove(peer);
    }
    return outdated;
  }

  /** Removes our route to a peer, also one that an earlier agent left. */
  void remove(Ipv6Address peer) throws ErrnoException {
    kernel.delete(ours(peer, List.of(), Ipv6Address.UNSPECIFIED, 0));
    shadowedRoutes.remove(peer);
  }

  private @Nullable Route routeBeneath(Ipv6Address peer) {
    return mirror.routes().lookUp(peer, route -> route.protocol() != PROTOCOL);
  }

  private static Route ours(Ipv6Address peer, List<NextHop> hops, Ipv6Address source, int mtu) {
    return new Route(
        Route.MAIN_TABLE,
        Ipv6Prefix.host(peer),
        Route.ANY_SOURCE,
        Route.Kind.UNICAST,
        METRIC,
        PROTOCOL,
        hops,
        source,
        RouteMetrics.NONE.withMtu(mtu));
  }

  @Override
  public void close() throws ErrnoException {
    for (Ipv6Address peer : List.copyOf(shadowedRoutes.keySet())) {
      remove(peer);
    }
  }
}
