package io.minpmtu.agent.routes;

import io.minpmtu.agent.engine.AgentCounter;
import io.minpmtu.agent.engine.VerboseLog;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpPrefix;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.linux.Errno;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.SetupException;
import io.minpmtu.linux.daemon.Counters;
import io.minpmtu.linux.netlink.fib.Route;
import io.minpmtu.linux.netlink.fib.RouteMetrics;
import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Hands measured sizes to the kernel, as host routes with an MTU. Unlike the kernel's own cached
 * exceptions, these can raise a size as well as lower it. Each copies the route that it shadows,
 * stands in that route's table or in its overlay, and lapses unless it is renewed.
 */
public final class DestinationCache implements Closeable {
  private final KernelRoutes kernel;
  private final RouteWriter writer;
  private final VerboseLog log;
  private final Counters<AgentCounter> counters;
  private final boolean isDryRun;
  private final Runnable onLastingChange;
  private final Map<PathKey, Entry> entries = new HashMap<>();
  private long lifetimeNanos;

  private record Entry(RouteSizes sizes, FirstHop shadowed, int table, long expiryNanos) {}

  /**
   * The action hears of each new IPv4 route or rule, which would stay if this process were killed.
   */
  public DestinationCache(
      KernelRoutes kernel,
      Counters<AgentCounter> counters,
      VerboseLog log,
      boolean isDryRun,
      Runnable onLastingChange) {
    this.onLastingChange = onLastingChange;
    this.kernel = kernel;
    writer = new RouteWriter(kernel, counters, log);
    this.log = log;
    this.counters = counters;
    this.isDryRun = isDryRun;
  }

  public void setLifetime(Duration lifetime) {
    lifetimeNanos = lifetime.toNanos();
  }

  /** A route that is put this often never lapses. */
  public long renewalNanos() {
    return lifetimeNanos / 4;
  }

  /** Finds out now, and not at the first result, whether routes may be written. */
  public void requirePermission() throws IOException {
    try {
      if (!isDryRun) {
        kernel.delete(HostRoute.keyOf(Route.MAIN_TABLE, IpAddress.UNSPECIFIED));
      }
    } catch (ErrnoException e) {
      throw e.errno() == Errno.EPERM
          ? SetupException.missingCapability("CAP_NET_ADMIN", "write the destination cache")
          : e;
    }
  }

  /** Keeps those plain routes of an earlier agent that are wanted and still lead the right way. */
  public void adopt(Predicate<IpAddress> isWanted, long nowNanos) throws ErrnoException {
    if (isDryRun) {
      return;
    }
    for (Route left : kernel.hostRoutes()) {
      PathKey path = PathKey.plain(left.destination().address());
      FirstHop shadowed = isWanted.test(path.peer()) ? FirstHop.of(path, kernel) : null;
      if (shadowed != null
          && left.table() == shadowed.route().table()
          && HostRoute.goSameWay(left, shadowed.route())) {
        RouteSizes sizes = new RouteSizes(left.metrics().mtu(), 0, false);
        keep(path, new Entry(sizes, shadowed, left.table(), nowNanos + lifetimeNanos / 2));
      } else {
        writer.delete(left.table(), path.peer());
      }
    }
    for (IpVersion version : IpVersion.values()) {
      try {
        kernel.setOverlaid(version, Set.of());
      } catch (ErrnoException e) {
        counters.increment(AgentCounter.ROUTE_ERRORS);
      }
    }
  }

  /** Removes the routes whose time is up. The kernel does that only for IPv6, and for no rule. */
  public void expire(long nowNanos) {
    writer.retryDeletions();
    entries.entrySet().stream()
        .filter(
            one ->
                isLasting(one.getKey(), one.getValue())
                    && one.getValue().expiryNanos() - nowNanos <= 0)
        .map(Map.Entry::getKey)
        .toList()
        .forEach(this::remove);
  }

  private static boolean isLasting(PathKey path, Entry entry) {
    return path.peer().isIpv4() || entry.table() != entry.shadowed().route().table();
  }

  /**
   * Writes or renews sizes. For a way out of 0, an earlier one stays. Gives why the kernel does not
   * have just these sizes, or null.
   */
  public @Nullable String put(PathKey path, RouteSizes wanted, long nowNanos) {
    Entry old = entries.get(path);
    RouteSizes sizes =
        wanted.out() == 0 && old != null ? wanted.withOut(old.sizes().out()) : wanted;
    FirstHop shadowed = old != null && isFresh(old, nowNanos) ? old.shadowed() : null;
    if (old != null
        && shadowed != null
        && routeFor(path, old)
            .metrics()
            .equals(sizes.metricsOver(shadowed, path.peer().version()))) {
      Entry same = new Entry(sizes, shadowed, old.table(), old.expiryNanos());
      entries.put(path, same);
      return limitation(same);
    }
    shadowed = FirstHop.of(path, kernel);
    if (sizes.out() == 0 && (shadowed == null || !sizes.lower(shadowed))) {
      remove(path);
      return null;
    }
    String obstacle = obstacleIn(path, shadowed, sizes);
    try {
      if (shadowed != null
          && obstacle == null
          && (!path.isMeasurable() || isKernelsChoice(path, shadowed.route()))) {
        Entry entry =
            new Entry(sizes, shadowed, tableOver(path, shadowed), nowNanos + lifetimeNanos);
        write(path, entry, nowNanos);
        return limitation(entry);
      }
    } catch (ErrnoException e) {
      counters.increment(AgentCounter.ROUTE_ERRORS);
      obstacle = "the kernel refused the route (" + e.reason() + ")";
    }
    remove(path);
    return "not cached, as " + (obstacle == null ? "the kernel prefers another route" : obstacle);
  }

  /**
   * Tells whether the route beneath has just these sizes, and then leaves the path to it. Every
   * host route makes the look-ups for forwarded packets a little slower.
   */
  public boolean dropIfNeedless(PathKey path, RouteSizes sizes) {
    FirstHop shadowed = FirstHop.of(path, kernel);
    boolean isNeedless =
        shadowed != null && sizes.out() == shadowed.mtu() && sizes.back() == shadowed.mtu();
    if (isNeedless) {
      remove(path);
    }
    return isNeedless;
  }

  /** The size that the kernel has for a path: ours, or else that of its route. */
  public int sizeInUse(PathKey path) {
    Entry entry = entries.get(path);
    if (entry != null && entry.sizes().out() != 0) {
      return entry.sizes().out();
    }
    FirstHop shadowed = FirstHop.of(path, kernel);
    return shadowed == null ? 0 : shadowed.mtu();
  }

  /** The MSS that our route has new connections advertise, or null without a route. */
  public @Nullable Integer advertisedMss(PathKey path, long nowNanos) {
    Entry entry = entries.get(path);
    return entry == null || entry.expiryNanos() - nowNanos <= 0
        ? null
        : entry.sizes().mssOver(entry.shadowed(), path.peer().version());
  }

  /** More than a lifetime is left after a reload has shortened it. */
  private boolean isFresh(Entry entry, long nowNanos) {
    long leftNanos = entry.expiryNanos() - nowNanos;
    return leftNanos > lifetimeNanos / 2 && leftNanos <= lifetimeNanos;
  }

  private @Nullable String obstacleIn(PathKey path, @Nullable FirstHop shadowed, RouteSizes sizes) {
    if (isDryRun) {
      return "this is a dry run";
    } else if (shadowed == null || shadowed.route().kind() != Route.Kind.UNICAST) {
      return "no plain route leads there";
    }

    // An overlay takes policy rules, which only a connection that would hang is worth.
    return sizes.lower(shadowed) && Overlays.existsFor(shadowed.route().table())
        ? null
        : whyTableIsBarred(path, shadowed.route());
  }

  private @Nullable String whyTableIsBarred(PathKey path, Route shadowed) {
    if (shadowed.destination().length() == IpPrefix.MAX_LENGTH) {
      return "it has a host route that is not ours";
    }
    return kernel.maySuppress(shadowed, path.peer().version())
        ? "a host route would get round a policy rule's suppress_prefixlength"
        : null;
  }

  private int tableOver(PathKey path, FirstHop shadowed) {
    int table = shadowed.route().table();
    return whyTableIsBarred(path, shadowed.route()) == null ? table : Overlays.of(table);
  }

  private static @Nullable String limitation(Entry entry) {
    RouteMetrics metrics = entry.shadowed().route().metrics();
    int size = entry.sizes().out();
    return metrics.isMtuLocked() && metrics.limit(size) < size
        ? "held at " + metrics.mtu() + " by its route's locked MTU"
        : null;
  }

  /** A rule may have changed just now, and router advertisements may have chosen another router. */
  private boolean isKernelsChoice(PathKey path, Route shadowed) throws ErrnoException {
    Route chosen = kernel.chosenRoute(path);
    return Overlays.beneath(chosen.table()) == shadowed.table()
        && (HostRoute.isOurs(chosen) || HostRoute.goSameWay(chosen, shadowed));
  }

  /**
   * Makes each route follow the one that it shadows, and puts back those that others have changed.
   */
  public void follow(long nowNanos) {
    for (PathKey path : List.copyOf(entries.keySet())) {
      try {
        follow(path, nowNanos);
      } catch (ErrnoException e) {
        counters.increment(AgentCounter.ROUTE_ERRORS);
        remove(path);
      }
    }
    writer.updateRules(true);
  }

  private void follow(PathKey path, long nowNanos) throws ErrnoException {
    Entry entry = entries.get(path);
    FirstHop shadowed = FirstHop.of(path, kernel);
    if (entry == null
        || entry.expiryNanos() - nowNanos <= 0
        || shadowed == null
        || shadowed.route().table() != entry.shadowed().route().table()
        || obstacleIn(path, shadowed, entry.sizes()) != null) {
      remove(path);
    } else if (!shadowed.equals(entry.shadowed()) || tableOver(path, shadowed) != entry.table()) {
      // The new path is not proven, so until it is we only lower.
      RouteSizes sizes =
          new RouteSizes(
              Math.min(entry.sizes().out(), shadowed.mtu()), entry.sizes().back(), false);
      write(
          path,
          new Entry(sizes, shadowed, tableOver(path, shadowed), entry.expiryNanos()),
          nowNanos);
    } else if (!isInKernel(routeFor(path, entry))) {
      counters.increment(AgentCounter.ROUTES_RESTORED);
      write(path, entry, nowNanos);
    }
  }

  private boolean isInKernel(Route wanted) {
    Route found = kernel.lookUp(wanted.table(), wanted.destination().address(), HostRoute::isOurs);
    return found != null
        && HostRoute.goSameWay(found, wanted)
        && found.metrics().mtu() == wanted.metrics().mtu();
  }

  private void write(PathKey path, Entry entry, long nowNanos) throws ErrnoException {
    Entry old = entries.get(path);
    if (old != null && old.table() != entry.table()) {
      remove(path);
    }
    long seconds = Math.max(1, TimeUnit.NANOSECONDS.toSeconds(entry.expiryNanos() - nowNanos));
    Route route = routeFor(path, entry);
    writer.write(path, route, (int) seconds);
    log.about(path.peer(), () -> describe(route, seconds, entry.shadowed().route()));
    keep(path, entry);
  }

  private static String describe(Route route, long seconds, Route shadowed) {
    RouteMetrics metrics = route.metrics();
    return "wrote a host route with"
        + (metrics.mtu() == 0 ? "" : " mtu " + metrics.mtu())
        + (metrics.advertisedMss() == 0 ? "" : " advmss " + metrics.advertisedMss())
        + " for "
        + seconds
        + " s, in place of the route to "
        + shadowed.destination()
        + (route.table() == Route.MAIN_TABLE
            ? ""
            : ", in table " + Integer.toUnsignedString(route.table()));
  }

  private void keep(PathKey path, Entry entry) {
    if (entries.put(path, entry) == null && isLasting(path, entry)) {
      onLastingChange.run();
    }
  }

  public void remove(PathKey path) {
    Entry old = entries.remove(path);
    if (old != null) {
      writer.delete(old.table(), path.peer());
    }
  }

  private static Route routeFor(PathKey path, Entry entry) {
    RouteMetrics metrics = entry.sizes().metricsOver(entry.shadowed(), path.peer().version());
    return HostRoute.like(entry.shadowed().route(), entry.table(), path.peer(), metrics);
  }

  @Override
  public void close() {
    List.copyOf(entries.keySet()).forEach(this::remove);
    writer.retryDeletions();
    writer.updateRules(false);
  }
}
