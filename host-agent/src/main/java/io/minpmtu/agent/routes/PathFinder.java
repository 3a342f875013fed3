package io.minpmtu.agent.routes;

import io.minpmtu.agent.transport.Origin;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.linux.netlink.fib.Route;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Finds the path that a connection takes, and how a probe can take it too. */
public final class PathFinder {
  private static final int MAX_REMEMBERED = 16_384;

  private final KernelRoutes kernel;
  private final Map<Traffic, PathKey> known = new HashMap<>();

  public PathFinder(KernelRoutes kernel) {
    this.kernel = kernel;
  }

  /** Null if the kernel refuses this traffic, as a VPN's kill switch makes it do. */
  public @Nullable PathKey keyOf(Traffic traffic) {
    if (!kernel.hasPolicyRules(traffic.peer().version())
        && !selectsBySource(Route.MAIN_TABLE, traffic.peer())) {
      return PathKey.plain(traffic.peer());
    } else if (known.size() == MAX_REMEMBERED) {
      forget();
    }
    return known.computeIfAbsent(traffic, this::find);
  }

  /**
   * Whether a path's probes still take it. Their address may be gone, or a rule may have changed.
   */
  public boolean isRightOrigin(PathKey path) {
    IpAddress source = path.origin().source();
    return path.origin().equals(Origin.ANY)
        || ((source.equals(IpAddress.UNSPECIFIED) || kernel.isLocal(source))
            && tableFrom(path.origin(), path.peer()) == path.table());
  }

  /** Whether the route of this traffic leads out by this link alone. */
  public boolean leavesBy(Traffic traffic, int link) {
    PathKey path = keyOf(traffic);
    FirstHop firstHop = path == null ? null : FirstHop.of(path, kernel);
    return firstHop != null
        && firstHop.route().nextHops().stream().allMatch(hop -> hop.linkIndex() == link);
  }

  /** Call it when routes or rules have changed. */
  public void forget() {
    known.clear();
  }

  private boolean selectsBySource(int table, IpAddress peer) {
    Route route = peer.isIpv4() ? null : kernel.lookUp(table, peer, any -> !HostRoute.isOurs(any));
    return route != null && route.sources().length() > 0;
  }

  private @Nullable PathKey find(Traffic traffic) {
    IpAddress peer = traffic.peer();
    int table = kernel.tableFor(traffic);
    if (table == 0) {
      return null;
    } else if (selectsBySource(table, peer)) {
      IpAddress source =
          traffic.inputLink() == 0 ? traffic.source() : kernel.sourceTowards(traffic.source());
      return new PathKey(peer, table, new Origin(source, 0, traffic.mark()));
    } else if (table == tableFrom(Origin.ANY, peer)) {
      return PathKey.plain(peer);
    }
    List<Origin> origins = new ArrayList<>();
    for (IpAddress source : sourcesFor(traffic, table)) {
      origins.add(new Origin(source, 0, 0));
      origins.add(new Origin(source, 0, traffic.mark()));
    }
    return new PathKey(
        peer,
        table,
        origins.stream()
            .filter(one -> tableFrom(one, peer) == table)
            .findFirst()
            .orElse(Origin.ANY));
  }

  /** For a forwarded sender, a rule is likely to take in this host's address beside it too. */
  private List<IpAddress> sourcesFor(Traffic traffic, int table) {
    if (traffic.inputLink() == 0) {
      return List.of(IpAddress.UNSPECIFIED, traffic.source());
    }
    List<IpAddress> sources = new ArrayList<>(List.of(IpAddress.UNSPECIFIED));
    Route route = kernel.lookUp(table, traffic.peer(), any -> true);
    if (route != null && route.nextHops().get(0).hasGateway()) {
      sources.add(kernel.sourceTowards(route.nextHops().get(0).gateway()));
    }
    sources.add(kernel.sourceTowards(traffic.source()));
    sources.removeIf(
        one ->
            !one.equals(IpAddress.UNSPECIFIED)
                && (!one.isRoutable() || one.version() != traffic.peer().version()));
    return sources;
  }

  private int tableFrom(Origin origin, IpAddress peer) {
    return kernel.tableFor(new Traffic(peer, origin.source(), origin.mark(), 0));
  }
}
