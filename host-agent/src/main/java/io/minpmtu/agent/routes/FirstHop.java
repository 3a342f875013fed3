package io.minpmtu.agent.routes;

import io.minpmtu.codec.IpAddress;
import io.minpmtu.linux.netlink.fib.Route;
import org.jspecify.annotations.Nullable;

/**
 * How this host would send along a path if it had no route of ours.
 *
 * @param linkMtu the smallest of the route's links
 */
public record FirstHop(Route route, int linkMtu) {
  /** Null if there is no route. */
  public static @Nullable FirstHop of(PathKey path, KernelRoutes kernel) {
    IpAddress peer = path.peer();
    int table =
        path.isPlain()
            ? kernel.tableFor(new Traffic(peer, IpAddress.UNSPECIFIED, 0, 0))
            : path.table();
    Route route = table == 0 ? null : kernel.lookUp(table, peer, any -> !HostRoute.isOurs(any));
    return route == null ? null : new FirstHop(route, kernel.linkMtuOf(route, peer.version()));
  }

  /** The size that the kernel uses without us. */
  int mtu() {
    return route.metrics().limit(linkMtu);
  }
}
