package io.minpmtu.linux.netlink;

import io.minpmtu.codec.Ipv6Address;
import io.minpmtu.codec.Ipv6Prefix;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** A copy of the kernel's routes, kept by the rules that its IPv6 events follow. */
public final class RouteTable {
  /** The kernel tries the local table first, and in a table the routes for particular sources. */
  private static final Comparator<Route> BEST_FIRST =
      Comparator.comparing((Route route) -> route.table() != Route.LOCAL_TABLE)
          .thenComparing(route -> route.sources().length() == 0)
          .thenComparing(Route::metric, Integer::compareUnsigned);

  private final PrefixTrie<List<Route>> prefixes = new PrefixTrie<>();
  private final Set<Ipv6Prefix> local = new HashSet<>();

  /** What this machine delivers to itself: its addresses, anycast ones, and any whole prefixes. */
  public Set<Ipv6Prefix> localPrefixes() {
    return Collections.unmodifiableSet(local);
  }

  /** The route for an address, or null. It allocates nothing. */
  public @Nullable Route lookUp(long high, long low) {
    List<Route> routes = prefixes.longestMatch(high, low, any -> true);
    return routes == null ? null : routes.get(0);
  }

  /** The route that an address would take if only those that pass the test were there. */
  public @Nullable Route lookUp(Ipv6Address address, Predicate<Route> test) {
    List<Route> routes =
        prefixes.longestMatch(address.high(), address.low(), all -> all.stream().anyMatch(test));
    return routes == null ? null : routes.stream().filter(test).findFirst().orElse(null);
  }

  /** Every route that passes a test. */
  public List<Route> matching(Predicate<Route> test) {
    List<Route> found = new ArrayList<>();
    prefixes.forEach(routes -> routes.stream().filter(test).forEach(found::add));
    return found;
  }

  /**
   * Takes in a new route. When a next hop joins a multipath route, the kernel announces the whole
   * route again, so one that shares a hop with an old route takes its place.
   */
  void add(Route route, boolean replaces) {
    List<Route> routes = routesFor(route.destination());
    int place = indexOf(routes, old -> isRival(old, route) && sharesHop(old, route));
    if (place < 0 && replaces) {
      place = indexOf(routes, old -> isRival(old, route) && hasGateway(old) == hasGateway(route));
    }
    if (place < 0 && replaces) {
      place = indexOf(routes, old -> isRival(old, route));
    }
    if (place < 0) {
      routes.add(route);
    } else {
      routes.set(place, route);
    }
    store(route.destination(), routes);
  }

  /** Takes out the next hops that the route names, which may be only some of a multipath route. */
  void remove(Route route) {
    List<Route> routes = routesFor(route.destination());
    routes.replaceAll(old -> isRival(old, route) ? old.withNextHops(hopsNotIn(old, route)) : old);
    store(route.destination(), routes);
  }

  private List<Route> routesFor(Ipv6Prefix prefix) {
    List<Route> routes = prefixes.get(prefix);
    return new ArrayList<>(routes == null ? List.of() : routes);
  }

  private void store(Ipv6Prefix prefix, List<Route> routes) {
    routes.removeIf(route -> route.nextHops().isEmpty());
    routes.sort(BEST_FIRST);
    prefixes.set(prefix, routes.isEmpty() ? null : List.copyOf(routes));
    if (routes.stream().anyMatch(route -> route.kind() == Route.Kind.LOCAL)) {
      local.add(prefix);
    } else {
      local.remove(prefix);
    }
  }

  private static int indexOf(List<Route> routes, Predicate<Route> test) {
    return routes.stream().filter(test).findFirst().map(routes::indexOf).orElse(-1);
  }

  private static boolean isRival(Route one, Route other) {
    return one.table() == other.table()
        && one.metric() == other.metric()
        && one.sources().equals(other.sources());
  }

  private static boolean hasGateway(Route route) {
    return route.nextHops().stream().anyMatch(NextHop::hasGateway);
  }

  private static boolean sharesHop(Route one, Route other) {
    return hopsNotIn(one, other).size() < one.nextHops().size();
  }

  private static List<NextHop> hopsNotIn(Route one, Route other) {
    return one.nextHops().stream()
        .filter(hop -> other.nextHops().stream().noneMatch(hop::leadsSameWayAs))
        .toList();
  }
}
