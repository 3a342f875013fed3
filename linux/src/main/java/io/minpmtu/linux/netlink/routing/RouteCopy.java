package io.minpmtu.linux.netlink.routing;

import io.minpmtu.codec.IpPrefix;
import io.minpmtu.linux.netlink.Message;
import io.minpmtu.linux.netlink.fib.NextHop;
import io.minpmtu.linux.netlink.fib.Route;
import io.minpmtu.linux.netlink.fib.RouteTable;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** The routes of one reading and of the events since, with what tells when they are out of date. */
final class RouteCopy {
  /** The kernel reports what is left of a lifetime in steps of 10 ms. */
  private static final long EXPIRY_MARGIN_NANOS = TimeUnit.MILLISECONDS.toNanos(30);

  private static final int MAX_SHARED_HOPS = 4096;

  private final int tableNumber;
  private final Map<List<NextHop>, List<NextHop>> sharedHops = new HashMap<>();
  private final RouteTable table = new RouteTable();
  private final NexthopObjects nexthops = new NexthopObjects();
  private final Set<Integer> routedLinks = new HashSet<>();
  private final Map<Place, Long> expiryNanos = new HashMap<>();

  private record Place(IpPrefix destination, int metric, List<NextHop> hops) {
    Place(Route route) {
      this(route.destination(), route.metric(), route.nextHops());
    }
  }

  /** It copies this table, and the routes that lead to this machine. */
  RouteCopy(int tableNumber) {
    this.tableNumber = tableNumber;
  }

  RouteTable table() {
    return table;
  }

  /** Takes in a message of a dump, and gives its prefix if we lacked that route. */
  @Nullable IpPrefix addDumped(Message message) {
    RouteReport report = RouteMessages.parseUncached(message, nexthops);
    return report != null
            && copies(report.route())
            && !table.contains(report.route())
            && add(report, false)
        ? report.route().destination()
        : null;
  }

  boolean copies(Route route) {
    return route.table() == tableNumber
        || (route.table() == Route.LOCAL_TABLE && route.kind() == Route.Kind.LOCAL);
  }

  /** Gives an event's route, and takes it in if that is one to copy. */
  @Nullable Route apply(Message event) {
    RouteReport report = RouteMessages.parseUncached(event, nexthops);
    if (report == null || !copies(report.route())) {
      return report == null ? null : report.route();
    }
    if (event.type() == RouteMessages.NEW) {
      add(report, event.has(Message.REPLACE));
    } else {
      table.remove(report.route());
      expiryNanos.remove(new Place(report.route()));
    }
    return report.route();
  }

  void addNexthop(Message message) {
    nexthops.add(message);
    routedLinks.add(NexthopObjects.linkIndexIn(message));
  }

  private boolean add(RouteReport report, boolean replaces) {
    if (report.nanosLeft() < 0) {
      return false;
    }
    Route route = withSharedHops(report.route());
    table.add(route, replaces);
    if (!route.destination().address().isLinkLocal()) {
      routedLinks.addAll(report.linkIndexes());
    }
    if (report.nanosLeft() > 0) {
      expiryNanos.put(
          new Place(route), System.nanoTime() + report.nanosLeft() + EXPIRY_MARGIN_NANOS);
    }
    return true;
  }

  /** A large table has few distinct lists of hops, and copies would be a third of its memory. */
  private Route withSharedHops(Route route) {
    if (sharedHops.size() == MAX_SHARED_HOPS) {
      sharedHops.clear();
    }
    return route.withNextHops(sharedHops.computeIfAbsent(route.nextHops(), hops -> hops));
  }

  /** With these changes the kernel kills or revives next hops, or alters route MTUs. */
  boolean isAffectedBy(Link old, @Nullable Link link) {
    return routedLinks.contains(old.index())
        && (link == null
            || old.isUp() != link.isUp()
            || old.hasCarrier() != link.hasCarrier()
            || old.hasIpv6() != link.hasIpv6()
            || old.mtu() != link.mtu());
  }

  /** Whether the time is up of a route whose prefix is no longer than this. */
  boolean hasExpiredRoute(long nowNanos, int maxPrefixLength) {
    for (Map.Entry<Place, Long> expiry : expiryNanos.entrySet()) {
      if (nowNanos - expiry.getValue() >= 0
          && expiry.getKey().destination().length() <= maxPrefixLength) {
        return true;
      }
    }
    return false;
  }
}
