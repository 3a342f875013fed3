package io.minpmtu.agent.simulation;

import io.minpmtu.agent.routes.KernelRoutes;
import io.minpmtu.agent.routes.Overlays;
import io.minpmtu.agent.routes.PathKey;
import io.minpmtu.agent.routes.Traffic;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpPrefix;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.linux.Errno;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.netlink.fib.NextHop;
import io.minpmtu.linux.netlink.fib.Route;
import io.minpmtu.linux.netlink.fib.RouteMetrics;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import java.util.function.ToIntFunction;
import java.util.stream.Stream;

/**
 * Tables that each have a default route, and the agent's host routes, which lapse in IPv6. The main
 * table leads out by link 2, and any other by the link of its own number.
 */
public final class SimulatedRoutes implements KernelRoutes {
  public int writes;
  public boolean refusesDeletions;

  /** The tables whose overlays have rules. */
  public final Map<IpVersion, Set<Integer>> overlaid = new HashMap<>();

  private final SimulatedNetwork network;
  private final Map<Place, Written> hostRoutes = new HashMap<>();
  private Route defaultRoute;
  private Route operatorsRoute;
  private ToIntFunction<Traffic> rules;
  private boolean hasChanged;

  /** As IPv4 does, it keeps a Packet Too Big with all the routes that are alike. */
  private final Map<RouteMetrics, Map<IpAddress, Integer>> cachedSizes = new HashMap<>();

  private record Place(int table, IpAddress peer) {}

  private record Written(Route route, long expiryNanos) {}

  SimulatedRoutes(SimulatedNetwork network) {
    this.network = network;
    setDefault("2001:db8:1::2", RouteMetrics.NONE);
  }

  private static Route route(
      int table, IpPrefix destination, String gateway, RouteMetrics metrics) {
    List<NextHop> hops =
        List.of(
            new NextHop(table == Route.MAIN_TABLE ? 2 : table, IpAddress.of(gateway), 1, false));
    return new Route(
        table,
        destination,
        Route.ANY_SOURCE,
        Route.Kind.UNICAST,
        1024,
        0,
        3,
        hops,
        IpAddress.UNSPECIFIED,
        metrics);
  }

  public void setDefault(String gateway, RouteMetrics metrics) {
    defaultRoute = route(Route.MAIN_TABLE, Route.ANY_SOURCE, gateway, metrics);
    hasChanged = true;
  }

  /** Gives the main table a host route of the operator's. */
  public void addHostRoute(IpAddress peer, RouteMetrics metrics) {
    operatorsRoute = route(Route.MAIN_TABLE, IpPrefix.host(peer), "2001:db8:1::2", metrics);
    hasChanged = true;
  }

  /** Adds a policy rule that sends all traffic to this table, or takes it away for the main one. */
  public void setRule(int table) {
    setRules(table == Route.MAIN_TABLE ? null : traffic -> table);
  }

  /** The rules choose a table for each packet. Null leaves the stock ones. */
  public void setRules(ToIntFunction<Traffic> newRules) {
    rules = newRules;
    hasChanged = true;
  }

  public void cachePacketTooBig(IpAddress peer, int size) {
    cachedSizes
        .computeIfAbsent(chosenRoute(PathKey.plain(peer)).metrics(), any -> new HashMap<>())
        .put(peer, size);
  }

  /** Deletes the agent's routes, as a network manager might. */
  public void flush() {
    hostRoutes.clear();
    hasChanged = true;
  }

  /** The agent's route to this peer in the main table, or null. */
  public Route hostRoute(IpAddress peer) {
    return hostRoute(Route.MAIN_TABLE, peer);
  }

  public Route hostRoute(int table, IpAddress peer) {
    Written written = hostRoutes.get(new Place(table, peer));
    return written != null && (peer.isIpv4() || written.expiryNanos() > network.time.nowNanos())
        ? written.route()
        : null;
  }

  @Override
  public void follow(IpVersion version) {}

  @Override
  public boolean takeChanges() {
    boolean result = hasChanged;
    hasChanged = false;
    return result;
  }

  @Override
  public void setPeerLinks(Map<IpAddress, Integer> links) {}

  @Override
  public void catchUp() {}

  @Override
  public Route lookUp(int table, IpAddress peer, Predicate<Route> test) {
    boolean isMain = table == Route.MAIN_TABLE;
    return Stream.of(
            isMain && operatorsRoute != null && operatorsRoute.destination().contains(peer)
                ? operatorsRoute
                : null,
            hostRoute(table, peer),
            isMain
                ? defaultRoute
                : route(table, Route.ANY_SOURCE, "2001:db8:f::2", RouteMetrics.NONE))
        .filter(Objects::nonNull)
        .filter(test)
        .findFirst()
        .orElse(null);
  }

  @Override
  public Route chosenRoute(PathKey path) {
    IpAddress peer = path.peer();
    int table = tableFor(new Traffic(peer, path.origin().source(), path.origin().mark(), 0));
    boolean isOverlaid = overlaid.getOrDefault(peer.version(), Set.of()).contains(table);
    Route inOverlay = isOverlaid ? hostRoute(Overlays.of(table), peer) : null;
    return inOverlay == null ? lookUp(table, peer, any -> true) : inOverlay;
  }

  @Override
  public int tableFor(Traffic traffic) {
    return rules == null ? Route.MAIN_TABLE : rules.applyAsInt(traffic);
  }

  @Override
  public IpAddress sourceTowards(IpAddress address) {
    return SimulatedNetwork.addressOf(0, address.version());
  }

  @Override
  public int mtuInUse(PathKey path) {
    Route route = chosenRoute(path);
    return cachedSizes
        .getOrDefault(route.metrics(), Map.of())
        .getOrDefault(path.peer(), route.metrics().limit(linkMtuOf(route, path.peer().version())));
  }

  @Override
  public int linkMtuOf(Route route, IpVersion version) {
    return network.hop(1).mtuOfFlow.applyAsInt(0);
  }

  @Override
  public boolean hasPolicyRules(IpVersion version) {
    return rules != null;
  }

  @Override
  public boolean hasMarkRules(IpVersion version) {
    return rules != null;
  }

  @Override
  public boolean maySuppress(Route route, IpVersion version) {
    return false;
  }

  @Override
  public boolean isLocal(IpAddress address) {
    return address.equals(SimulatedNetwork.addressOf(0, address.version()));
  }

  @Override
  public List<Route> hostRoutes() {
    return hostRoutes.values().stream().map(Written::route).toList();
  }

  @Override
  public void replace(Route route, int lifetimeSeconds) {
    writes++;
    long expiry = network.time.nowNanos() + TimeUnit.SECONDS.toNanos(lifetimeSeconds);
    hostRoutes.put(
        new Place(route.table(), route.destination().address()), new Written(route, expiry));
  }

  @Override
  public void delete(Route route) throws ErrnoException {
    Place place = new Place(route.table(), route.destination().address());
    if (refusesDeletions && hostRoutes.containsKey(place)) {
      throw new ErrnoException("delete route", Errno.ENOBUFS);
    }
    hostRoutes.remove(place);
  }

  @Override
  public void setOverlaid(IpVersion version, Set<Integer> tables) {
    overlaid.put(version, tables);
  }
}
