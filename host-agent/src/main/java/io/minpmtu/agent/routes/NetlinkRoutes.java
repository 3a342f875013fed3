package io.minpmtu.agent.routes;

import io.minpmtu.agent.transport.Clock;
import io.minpmtu.agent.transport.LinkMtu;
import io.minpmtu.agent.transport.SocketPoller;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpPrefix;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.linux.Errno;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.Resources;
import io.minpmtu.linux.SetupException;
import io.minpmtu.linux.netlink.fib.Forwarding;
import io.minpmtu.linux.netlink.fib.Route;
import io.minpmtu.linux.netlink.routing.Link;
import io.minpmtu.linux.netlink.routing.RouteQuery;
import io.minpmtu.linux.netlink.routing.Routing;
import io.minpmtu.linux.netlink.routing.RoutingMirror;
import io.minpmtu.linux.socket.Endpoint;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The real routing tables. It reads from copies that netlink events keep current. */
public final class NetlinkRoutes implements KernelRoutes {
  /** A table past this number, counting IPv6 and IPv4 apart, seems to have no routes. */
  private static final int MAX_TABLES = 64;

  private final Resources resources;
  private final SocketPoller poller;
  private final Routing kernel;
  private final Map<Table, RoutingMirror> mirrors = new HashMap<>();
  private final Throttle expiryChecks;
  private final Throttle fullChecks;
  private Map<IpAddress, Integer> peerLinks = Map.of();
  private boolean hasChanged;

  private record Table(IpVersion version, int number) {}

  public NetlinkRoutes(Resources resources, SocketPoller poller, Routing kernel, Clock clock)
      throws IOException {
    this.resources = resources;
    this.poller = poller;
    this.kernel = kernel;
    expiryChecks = new Throttle(clock, Duration.ofSeconds(1));
    fullChecks = new Throttle(clock, Duration.ofMinutes(1));
    follow(IpVersion.V6);
  }

  /** Removes the routes and rules that an agent has left, and tells how many routes there were. */
  public static int removeHostRoutes() throws IOException {
    try (Routing kernel = Routing.open()) {
      List<Route> routes = hostRoutesIn(kernel);
      for (Route route : routes) {
        kernel.delete(HostRoute.keyOf(route.table(), route.destination().address()));
      }
      for (IpVersion version : IpVersion.values()) {
        Overlays.setRules(kernel, version, Set.of());
      }
      return routes.size();
    } catch (ErrnoException e) {
      throw e.errno() == Errno.EPERM
          ? SetupException.missingCapability("CAP_NET_ADMIN", "remove routes")
          : e;
    }
  }

  @Override
  public void follow(IpVersion version) throws IOException {
    follow(new Table(version, Route.MAIN_TABLE));
  }

  private void follow(Table table) throws IOException {
    if (!mirrors.containsKey(table)) {
      RoutingMirror mirror = resources.add(RoutingMirror.open(table.version(), table.number()));
      mirrors.put(table, mirror);
      poller.add(mirror.descriptor(), () -> hasChanged |= mirror.update(HostRoute::isOurs));
    }
  }

  @Override
  public void setPeerLinks(Map<IpAddress, Integer> links) {
    hasChanged |= !links.equals(peerLinks);
    peerLinks = links;
  }

  private int scopeOf(IpAddress peer) {
    return peerLinks.getOrDefault(peer, 0);
  }

  @Override
  public boolean takeChanges() throws IOException {
    // Host routes are left out, as ours lapse all the time and none of ours shadows one.
    expiryChecks.runIfDue(nowNanos -> checkExpiry(nowNanos, IpPrefix.MAX_LENGTH - 1));
    // This one catches whatever no event tells of.
    fullChecks.runIfDue(
        nowNanos -> {
          checkExpiry(nowNanos, IpPrefix.MAX_LENGTH);
          hasChanged = true;
        });
    boolean result = hasChanged;
    hasChanged = false;
    return result;
  }

  private void checkExpiry(long nowNanos, int maxPrefixLength) {
    for (RoutingMirror mirror : mirrors.values()) {
      hasChanged |= mirror.checkExpiry(nowNanos, maxPrefixLength);
    }
  }

  @Override
  public void catchUp() throws ErrnoException {
    for (RoutingMirror mirror : mirrors.values()) {
      mirror.update(HostRoute::isOurs);
    }
  }

  private RoutingMirror mirror(IpVersion version) {
    return Objects.requireNonNull(mirrors.get(new Table(version, Route.MAIN_TABLE)));
  }

  /** Other tables than the main one are copied from their first use on. */
  private @Nullable RoutingMirror mirror(Table table) {
    try {
      if (mirrors.size() < MAX_TABLES) {
        follow(table);
      }
      return mirrors.get(table);
    } catch (IOException outOfSockets) {
      return null;
    }
  }

  public @Nullable Link link(int index) {
    return mirror(IpVersion.V6).links().get(index);
  }

  @Override
  public @Nullable Route lookUp(int table, IpAddress peer, Predicate<Route> test) {
    RoutingMirror mirror = mirror(new Table(peer.version(), table));
    int scope = scopeOf(peer);
    Predicate<Route> isOnItsLink =
        route -> route.nextHops().stream().allMatch(hop -> hop.linkIndex() == scope);
    return mirror == null
        ? null
        : mirror.routes().lookUp(peer, scope == 0 ? test : test.and(isOnItsLink));
  }

  private RouteQuery probeOf(PathKey path) {
    return path.origin().towards(new Endpoint(path.peer(), 0, scopeOf(path.peer())));
  }

  @Override
  public Route chosenRoute(PathKey path) throws ErrnoException {
    return kernel.lookUp(probeOf(path));
  }

  @Override
  public int tableFor(Traffic traffic) {
    IpAddress peer = traffic.peer();
    if (!hasPolicyRules(peer.version())) {
      return Route.MAIN_TABLE;
    }
    try {
      RouteQuery packet =
          new RouteQuery(
              peer, traffic.source(), traffic.mark(), scopeOf(peer), traffic.inputLink());
      return Overlays.beneath(kernel.lookUp(packet).table());
    } catch (ErrnoException noRoute) {
      return 0;
    }
  }

  @Override
  public IpAddress sourceTowards(IpAddress address) {
    return kernel.sourceFor(probeOf(PathKey.plain(address)));
  }

  @Override
  public boolean hasPolicyRules(IpVersion version) {
    RoutingMirror mirror = mirrors.get(new Table(version, Route.MAIN_TABLE));
    return mirror != null && !mirror.rules().areStock();
  }

  @Override
  public boolean hasMarkRules(IpVersion version) {
    return hasPolicyRules(version) && mirror(version).rules().useMarks();
  }

  @Override
  public void setOverlaid(IpVersion version, Set<Integer> tables) throws ErrnoException {
    Overlays.setRules(kernel, version, tables);
  }

  @Override
  public int mtuInUse(PathKey path) {
    try {
      Route route = kernel.resolve(probeOf(path));
      return route.metrics().limit(linkMtuOf(route, path.peer().version()));
    } catch (ErrnoException noRoute) {
      return 0;
    }
  }

  @Override
  public int linkMtuOf(Route route, IpVersion version) {
    return LinkMtu.smallestOf(route, version, mirror(version).links()::get);
  }

  @Override
  public boolean maySuppress(Route route, IpVersion version) {
    return mirror(version).rules().maySuppress(route);
  }

  @Override
  public boolean isLocal(IpAddress address) {
    Forwarding route = mirror(address.version()).routes().lookUp(address.high(), address.low());
    return route != null && route.kind() == Route.Kind.LOCAL;
  }

  @Override
  public List<Route> hostRoutes() throws ErrnoException {
    return hostRoutesIn(kernel);
  }

  private static List<Route> hostRoutesIn(Routing kernel) throws ErrnoException {
    List<Route> routes = new ArrayList<>(kernel.routes(IpVersion.V6, HostRoute::isOurs));
    routes.addAll(kernel.routes(IpVersion.V4, HostRoute::isOurs));
    return routes;
  }

  @Override
  public void replace(Route route, int lifetimeSeconds) throws ErrnoException {
    kernel.replace(route, lifetimeSeconds);
  }

  @Override
  public void delete(Route route) throws ErrnoException {
    kernel.delete(route);
  }
}
