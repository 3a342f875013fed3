package io.minpmtu.agent.transport;

import io.minpmtu.codec.IpVersion;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.netlink.fib.NextHop;
import io.minpmtu.linux.netlink.fib.Route;
import io.minpmtu.linux.netlink.routing.Link;
import io.minpmtu.linux.netlink.routing.Routing;
import io.minpmtu.linux.socket.Endpoint;
import org.jspecify.annotations.Nullable;

/** Finds the MTU of the link that packets to a peer leave by. */
public final class LinkMtu {
  private LinkMtu() {}

  /** Finds a link by its index. */
  public interface Links {
    @Nullable Link link(int index) throws ErrnoException;
  }

  /** Follows the kernel's own choice of route. Without a route nothing leaves, so any MTU does. */
  static int towards(Endpoint peer, Origin origin, Routing kernel, Links links) {
    IpVersion version = peer.address().version();
    try {
      int chosen = origin.linkTowards(peer);
      Route route = kernel.lookUp(origin.towards(peer));
      // A multipath route comes with all its next hops, even where one link is asked for.
      boolean isOneOfMany = chosen != 0 && route.nextHops().size() > 1;
      Link link = isOneOfMany ? links.link(chosen) : null;
      return link == null ? smallestOf(route, version, links) : link.mtuFor(version);
    } catch (ErrnoException noRoute) {
      return version.baseMtu();
    }
  }

  /** The smallest MTU among the links of a route's next hops. */
  public static int smallestOf(Route route, IpVersion version, Links links) {
    int smallest = Integer.MAX_VALUE;
    try {
      for (NextHop hop : route.nextHops()) {
        boolean isLocal = route.kind() == Route.Kind.LOCAL;
        Link link = links.link(isLocal ? Link.LOOPBACK_INDEX : hop.linkIndex());
        smallest = link == null ? smallest : Math.min(smallest, link.mtuFor(version));
      }
    } catch (ErrnoException linkIsGone) {
      return version.baseMtu();
    }
    return smallest == Integer.MAX_VALUE ? version.baseMtu() : smallest;
  }
}
