package io.minpmtu.linux.netlink;

import io.minpmtu.codec.Ipv6Prefix;
import io.minpmtu.linux.Descriptor;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.Resources;
import java.io.Closeable;
import java.io.IOException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A copy of the kernel's links, addresses and main route table that follows their changes.
 *
 * <p>Some changes to routes are not announced: those that follow from a link, from a nexthop object
 * or from the passing of time. After those, the routes are read again.
 */
public final class RoutingMirror implements Closeable {
  private static final int NEW_NEXTHOP = 104;
  private static final int DELETE_NEXTHOP = 105;

  /** The kernel reports what is left of a lifetime in steps of 10 ms. */
  private static final long EXPIRY_MARGIN_NANOS = TimeUnit.MILLISECONDS.toNanos(30);

  private final Resources resources;
  private final Events events;
  private final Routing kernel;
  private final SortedMap<Integer, Link> linksByIndex = new TreeMap<>();
  private final Set<Integer> routedLinks = new HashSet<>();
  private final Map<Place, Long> expiryNanos = new HashMap<>();
  private RouteTable routes = new RouteTable();
  private int suppressedLength;

  // The links again, for a look-up that does not box the index.
  private int[] indexes = {};
  private List<Link> links = List.of();

  private record Place(Ipv6Prefix destination, int metric, List<NextHop> hops) {
    Place(Route route) {
      this(route.destination(), route.metric(), route.nextHops());
    }
  }

  /** What one reading of the events has brought. */
  private static final class Changes {
    final Set<Integer> links = new HashSet<>();
    boolean ofNexthops;
    boolean ofRoutes;
    boolean ofRules;
  }

  private RoutingMirror(Resources resources) throws ErrnoException {
    this.resources = resources;
    events =
        resources.add(
            new Events(Events.LINKS | Events.IPV6_ROUTES | Events.IPV6_RULES | Events.NEXTHOPS));
    kernel = resources.add(Routing.open());
    readLinks();
    readRoutes();
  }

  public static RoutingMirror open() throws IOException {
    return Resources.assemble(RoutingMirror::new);
  }

  /** Readable when {@link #update} has something to do. */
  public Descriptor descriptor() {
    return events.descriptor();
  }

  public RouteTable routes() {
    return routes;
  }

  /** Whether a policy rule passes over routes as short as this one, as a VPN's may. */
  public boolean mayBeSuppressed(Route route) {
    return route.destination().length() <= suppressedLength;
  }

  public List<Link> links() {
    return links;
  }

  /** The link with this index, or null. It allocates nothing. */
  public @Nullable Link link(int index) {
    int place = Arrays.binarySearch(indexes, index);
    return place < 0 ? null : links.get(place);
  }

  /** Takes in the waiting events, and tells if any was more than a new route that was expected. */
  public boolean update(Predicate<Route> isExpected) throws ErrnoException {
    Changes changes = new Changes();
    if (!events.read(message -> apply(message, isExpected, changes))) {
      readLinks();
      readRoutes();
      return true;
    }
    refreshLinks(changes.links);
    if (changes.ofNexthops) {
      // The event comes before its effects. A question about a link waits for the same lock.
      kernel.link(Link.LOOPBACK_INDEX);
      readRoutes();
    }
    if (changes.ofRules) {
      suppressedLength = kernel.suppressedLength();
    }
    return changes.ofRules || changes.ofRoutes || changes.ofNexthops || !changes.links.isEmpty();
  }

  private void apply(Message event, Predicate<Route> isExpected, Changes changes) {
    switch (event.type()) {
      case Link.NEW, Link.DELETE -> changes.links.add(Link.indexIn(event));
      case PolicyRules.NEW, PolicyRules.DELETE -> changes.ofRules = true;
      case NEW_NEXTHOP -> changes.ofNexthops |= event.has(Message.REPLACE);
      case DELETE_NEXTHOP -> changes.ofNexthops = true;
      case RouteMessages.NEW, RouteMessages.DELETE ->
          changes.ofRoutes |= applyRoute(event, isExpected);
      default -> {}
    }
  }

  private boolean applyRoute(Message event, Predicate<Route> isExpected) {
    RouteReport report = RouteMessages.parseMirrored(event);
    if (report == null) {
      return false;
    } else if (event.type() == RouteMessages.NEW) {
      add(report, event.has(Message.REPLACE));
      return !isExpected.test(report.route());
    }
    routes.remove(report.route());
    expiryNanos.remove(new Place(report.route()));
    return true;
  }

  private void add(RouteReport report, boolean replaces) {
    if (report.nanosLeft() < 0) {
      return;
    }
    Route route = report.route();
    routes.add(route, replaces);
    if (!route.destination().address().isLinkLocal()) {
      routedLinks.addAll(report.linkIndexes());
    }
    if (report.nanosLeft() > 0) {
      expiryNanos.put(
          new Place(route), System.nanoTime() + report.nanosLeft() + EXPIRY_MARGIN_NANOS);
    }
  }

  /**
   * Reads the routes again if the time of one is up: it may be gone, or renewed by a router
   * advertisement. Routes with longer prefixes than this are not looked at.
   */
  public boolean checkExpiry(long nowNanos, int maxPrefixLength) throws ErrnoException {
    for (Map.Entry<Place, Long> expiry : expiryNanos.entrySet()) {
      if (nowNanos - expiry.getValue() >= 0
          && expiry.getKey().destination().length() <= maxPrefixLength) {
        readRoutes();
        return true;
      }
    }
    return false;
  }

  /**
   * Reads these links again. A link's own event will not do: it is sent before IPv6 has taken up a
   * new MTU.
   */
  public void refreshLinks(Set<Integer> changed) throws ErrnoException {
    boolean routesAffected = false;
    for (int index : changed) {
      Link link = kernel.link(index);
      Link old = link == null ? linksByIndex.remove(index) : linksByIndex.put(index, link);
      routesAffected |=
          routedLinks.contains(index) && old != null && (link == null || affectsRoutes(old, link));
    }
    if (!changed.isEmpty()) {
      indexLinks();
    }
    if (routesAffected) {
      readRoutes();
    }
  }

  /** With these changes the kernel kills or revives next hops, or alters route MTUs. */
  private static boolean affectsRoutes(Link old, Link link) {
    return old.isUp() != link.isUp()
        || old.hasCarrier() != link.hasCarrier()
        || old.hasIpv6() != link.hasIpv6()
        || old.mtu() != link.mtu();
  }

  private void readLinks() throws ErrnoException {
    linksByIndex.clear();
    kernel.links().forEach(link -> linksByIndex.put(link.index(), link));
    indexLinks();
  }

  private void indexLinks() {
    links = List.copyOf(linksByIndex.values());
    indexes = links.stream().mapToInt(Link::index).toArray();
  }

  private void readRoutes() throws ErrnoException {
    suppressedLength = kernel.suppressedLength();
    routes = new RouteTable();
    routedLinks.clear();
    expiryNanos.clear();
    kernel.mirroredRoutes().forEach(report -> add(report, false));
  }

  @Override
  public void close() throws IOException {
    resources.close();
  }
}
