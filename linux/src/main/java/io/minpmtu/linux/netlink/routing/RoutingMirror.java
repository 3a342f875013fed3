package io.minpmtu.linux.netlink.routing;

import io.minpmtu.codec.IpPrefix;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.linux.Descriptor;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.Resources;
import io.minpmtu.linux.netlink.Events;
import io.minpmtu.linux.netlink.Message;
import io.minpmtu.linux.netlink.NetlinkSocket;
import io.minpmtu.linux.netlink.fib.Route;
import io.minpmtu.linux.netlink.fib.RouteTable;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;

/**
 * A copy of the kernel's links, addresses and one route table for one version of IP, which follows
 * their changes.
 *
 * <p>Some changes to routes are not announced: those that follow from a link, a nexthop object, an
 * IPv4 address or from the passing of time. Those, and lost events, leave the copy outdated until a
 * {@link #reload}. A reload builds a new table, so other threads may read the old one meanwhile;
 * the other methods change the table in place.
 */
public final class RoutingMirror implements Closeable {
  private static final int MAX_READINGS = 5;
  private static final int ADDRESS_DELETED = 21;

  private final IpVersion version;
  private final Resources resources;
  private final Events events;
  private final Routing kernel;
  private final LinkTable links;
  private final int table;
  private volatile RouteCopy routes;
  private PolicyRules rules;
  private boolean outdated;
  private boolean lostEvents;

  /** What one reading of the events has brought. */
  private static final class Changes {
    final Set<Integer> links = new HashSet<>();
    final List<Route> added = new ArrayList<>();
    final List<Route> deleted = new ArrayList<>();
    final List<Route> ofOtherTables = new ArrayList<>();
    boolean unannounced;
    boolean ofRules;
  }

  private RoutingMirror(IpVersion version, int table, Resources resources) throws ErrnoException {
    this.table = table;
    routes = new RouteCopy(table);
    this.version = version;
    this.resources = resources;
    int groups =
        Events.LINKS
            | Events.NEXTHOPS
            | (version == IpVersion.V6
                ? Events.IPV6_ROUTES | Events.IPV6_RULES
                : Events.IPV4_ROUTES | Events.IPV4_RULES | Events.IPV4_ADDRESSES);
    events = resources.add(new Events(NetlinkSocket.ROUTE, groups));
    kernel = resources.add(Routing.open());
    links = new LinkTable(kernel);
    rules = kernel.policyRules(version);
    reloadUntilCurrent();
  }

  public static RoutingMirror open(IpVersion version) throws IOException {
    return open(version, Route.MAIN_TABLE);
  }

  public static RoutingMirror open(IpVersion version, int table) throws IOException {
    return Resources.assemble(resources -> new RoutingMirror(version, table, resources));
  }

  /** Readable when there are events. */
  public Descriptor descriptor() {
    return events.descriptor();
  }

  public RouteTable routes() {
    return routes.table();
  }

  public LinkTable links() {
    return links;
  }

  public PolicyRules rules() {
    return rules;
  }

  /** Whether the routes need a {@link #reload}. */
  public boolean isOutdated() {
    return outdated;
  }

  /** Whether events came faster than they were read, so that some still wait or were lost. */
  public boolean isSwamped() {
    return lostEvents || events.hasBacklog();
  }

  /**
   * Takes in the waiting events and reloads if need be. It tells if anything happened besides new
   * routes that were expected.
   */
  public boolean update(Predicate<Route> isExpected) throws ErrnoException {
    Changes changes = readEvents(routes);
    if (outdated) {
      reloadUntilCurrent();
      return true;
    }
    return changes.ofRules
        || !changes.links.isEmpty()
        || !changes.deleted.isEmpty()
        || !changes.added.stream().allMatch(isExpected)
        || (!rules.areStock() && !changes.ofOtherTables.stream().allMatch(isExpected));
  }

  /** Takes in a bounded number of the waiting events. */
  public void readEvents() throws ErrnoException {
    readEvents(routes);
  }

  private Changes readEvents(RouteCopy copy) throws ErrnoException {
    Changes changes = new Changes();
    if (!events.read(event -> apply(event, copy, changes))) {
      lostEvents = true;
      outdated = true;
      links.refreshAll();
      changes.ofRules = true;
    }
    refreshLinks(changes.links, copy);
    if (changes.unannounced) {
      // The event comes before its effects. A question about a link waits for the same lock.
      kernel.link(Link.LOOPBACK_INDEX);
      outdated = true;
    }
    if (changes.ofRules) {
      rules = kernel.policyRules(version);
    }
    return changes;
  }

  private void apply(Message event, RouteCopy copy, Changes changes) {
    switch (event.type()) {
      case Link.NEW, Link.DELETE -> changes.links.add(links.note(event));
      case PolicyRule.NEW, PolicyRule.DELETE -> changes.ofRules = true;
      case NexthopObjects.DELETE, ADDRESS_DELETED -> changes.unannounced = true;
      case NexthopObjects.NEW -> {
        copy.addNexthop(event);
        changes.unannounced |= event.has(Message.REPLACE);
      }
      case RouteMessages.NEW, RouteMessages.DELETE -> {
        Route route = copy.apply(event);
        if (route != null && !copy.copies(route)) {
          changes.ofOtherTables.add(route);
        } else if (route != null) {
          (event.type() == RouteMessages.NEW ? changes.added : changes.deleted).add(route);
          // IPv4 orders and removes routes of equal metric by other rules, so a dump must tell.
          int expected = event.type() == RouteMessages.NEW ? 1 : 0;
          changes.unannounced |=
              version == IpVersion.V4 && copy.table().countRivals(route) > expected;
        }
      }
      default -> {}
    }
  }

  /** Reads these links again, whether or not an event has come. */
  public void refreshLinks(Set<Integer> indexes) throws ErrnoException {
    refreshLinks(indexes, routes);
  }

  private void refreshLinks(Set<Integer> indexes, RouteCopy copy) throws ErrnoException {
    List<Link> before = indexes.stream().map(links::get).filter(Objects::nonNull).toList();
    links.refresh(indexes);
    outdated |= before.stream().anyMatch(old -> copy.isAffectedBy(old, links.get(old.index())));
  }

  /** Tells if sysctl has changed one of these links, which sends no event, and takes that in. */
  public boolean checkSettings(Set<String> linkNames) throws ErrnoException {
    Set<Integer> changed = links.changedInSilence(linkNames);
    refreshLinks(changed);
    return !changed.isEmpty();
  }

  /**
   * Tells if the time of a route is up, which leaves the copy outdated: the route may be gone, or
   * renewed by a router advertisement. Routes with longer prefixes than this are not looked at.
   */
  public boolean checkExpiry(long nowNanos, int maxPrefixLength) {
    boolean expired = routes.hasExpiredRoute(nowNanos, maxPrefixLength);
    outdated |= expired;
    return expired;
  }

  /**
   * Reads the routes again. Changes made meanwhile may leave even the new copy outdated.
   *
   * <p>When the table changes during a dump, the kernel finds its place again by counting routes,
   * so each deletion can make it skip another route, with no warning. A dump with deletions is
   * therefore repeated until it brings nothing that the events do not explain.
   */
  public void reload() throws ErrnoException {
    outdated = false;
    lostEvents = false;
    RouteCopy fresh = new RouteCopy(table);
    kernel.dumpNexthops(fresh::addNexthop);
    boolean inDoubt = true;
    for (int reading = 0; reading < MAX_READINGS && inDoubt && !outdated; reading++) {
      inDoubt = readRoutes(fresh);
    }
    routes = fresh;
  }

  private void reloadUntilCurrent() throws ErrnoException {
    int reloads = 0;
    do {
      reload();
    } while (outdated && ++reloads < MAX_READINGS);
  }

  /** Adds a dump and the events that came during it, and tells if routes may still be missing. */
  private boolean readRoutes(RouteCopy copy) throws ErrnoException {
    List<IpPrefix> found = new ArrayList<>();
    kernel.dumpRoutes(
        version, message -> Optional.ofNullable(copy.addDumped(message)).ifPresent(found::add));
    Set<IpPrefix> announced = new HashSet<>();
    boolean disturbed = false;
    do {
      Changes changes = readEvents(copy);
      changes.added.forEach(route -> announced.add(route.destination()));
      disturbed |= !changes.deleted.isEmpty();
    } while (events.hasBacklog() && !outdated);
    return disturbed && !announced.containsAll(found);
  }

  @Override
  public void close() throws IOException {
    resources.close();
  }
}
