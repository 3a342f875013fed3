package io.minpmtu.agent.routes;

import io.minpmtu.agent.engine.AgentCounter;
import io.minpmtu.agent.engine.VerboseLog;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.daemon.Counters;
import io.minpmtu.linux.netlink.fib.Route;
import io.minpmtu.linux.netlink.fib.RouteMetrics;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Writes and deletes host routes, and sees that this takes effect. Its tables have at most one
 * entry for each of our routes in the kernel.
 */
final class RouteWriter {
  private final KernelRoutes kernel;
  private final Counters<AgentCounter> counters;
  private final VerboseLog log;
  private final Set<Place> undeleted = new HashSet<>();
  private final Map<Place, Integer> tags = new HashMap<>();
  private final Set<Place> inOverlays = new HashSet<>();
  private final Map<IpVersion, Set<Integer>> overlaid = new EnumMap<>(IpVersion.class);
  private int lastTag;

  private record Place(int table, IpAddress peer) {}

  RouteWriter(KernelRoutes kernel, Counters<AgentCounter> counters, VerboseLog log) {
    this.kernel = kernel;
    this.counters = counters;
    this.log = log;
  }

  /**
   * A new route of IPv6 starts with no cached Packet Too Big. IPv4 keeps those with the next hop,
   * which all routes that are alike share, and cannot delete one. A tag makes the route unlike the
   * others. Only those that need one get it, as the kernel searches the kinds one by one.
   */
  void write(PathKey path, Route route, int lifetimeSeconds) throws ErrnoException {
    IpAddress peer = path.peer();
    Place place = new Place(route.table(), peer);
    kernel.replace(tagged(route, tags.getOrDefault(place, 0)), lifetimeSeconds);
    undeleted.remove(place);
    if (Overlays.beneath(place.table()) != place.table() && inOverlays.add(place)) {
      updateRules(false);
    }
    if (peer.isIpv4() && isOverridden(path, route)) {
      lastTag = lastTag % RouteMetrics.MAX_TAG + 1;
      try {
        kernel.replace(tagged(route, lastTag), lifetimeSeconds);
        tags.put(place, lastTag);
        log.about(peer, () -> "left behind a Packet Too Big that the kernel had cached");
      } catch (ErrnoException e) {
        // The route is in the kernel all the same, so the caller must keep track of it.
        counters.increment(AgentCounter.ROUTE_ERRORS);
      }
    }
  }

  private boolean isOverridden(PathKey path, Route route) {
    int inUse = route.metrics().mtu() == 0 || !path.isMeasurable() ? 0 : kernel.mtuInUse(path);
    return inUse != 0 && inUse != route.metrics().mtu();
  }

  private static Route tagged(Route route, int tag) {
    return HostRoute.like(
        route, route.table(), route.destination().address(), route.metrics().withTag(tag));
  }

  void delete(int table, IpAddress peer) {
    Place place = new Place(table, peer);
    tags.remove(place);
    try {
      kernel.delete(HostRoute.keyOf(table, peer));
      undeleted.remove(place);
      log.about(peer, () -> "removed its host route");
    } catch (ErrnoException e) {
      undeleted.add(place);
      counters.increment(AgentCounter.ROUTE_ERRORS);
    }
    if (inOverlays.remove(place)) {
      updateRules(false);
    }
  }

  /** A route of IPv4 would stay for ever. */
  void retryDeletions() {
    List.copyOf(undeleted).forEach(place -> delete(place.table(), place.peer()));
  }

  /**
   * Keeps the rules for just the overlays that have routes, also after others have changed theirs.
   */
  void updateRules(boolean mayHaveMoved) {
    for (IpVersion version : IpVersion.values()) {
      Set<Integer> tables =
          inOverlays.stream()
              .filter(place -> place.peer().version() == version)
              .map(place -> Overlays.beneath(place.table()))
              .collect(Collectors.toSet());
      if (!tables.equals(overlaid.getOrDefault(version, Set.of()))
          || (mayHaveMoved && !tables.isEmpty())) {
        try {
          kernel.setOverlaid(version, tables);
          overlaid.put(version, tables);
        } catch (ErrnoException e) {
          counters.increment(AgentCounter.ROUTE_ERRORS);
        }
      }
    }
  }
}
