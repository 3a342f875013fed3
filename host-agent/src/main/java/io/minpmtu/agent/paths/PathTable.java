package io.minpmtu.agent.paths;

import io.minpmtu.agent.carrier.tcp.TcpConnector;
import io.minpmtu.agent.engine.ProbeEngine;
import io.minpmtu.agent.routes.DestinationCache;
import io.minpmtu.agent.routes.FirstHop;
import io.minpmtu.agent.routes.KernelRoutes;
import io.minpmtu.agent.routes.PathKey;
import io.minpmtu.agent.sizes.PathObserver;
import io.minpmtu.agent.sizes.PathPublisher;
import io.minpmtu.agent.sizes.SizeListener;
import io.minpmtu.agent.sizes.Stall;
import io.minpmtu.linux.netlink.fib.NextHop;
import io.minpmtu.linux.socket.Datagram;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** All the paths. It starts, restarts and stops their work. */
public final class PathTable {
  /** Searches that are asked for together start this far apart, so that checks get their turn. */
  private static final long START_SPACING_NANOS = TimeUnit.MILLISECONDS.toNanos(4);

  private static final Set<Integer> ANY_LINK = Set.of(0);

  private final ProbeEngine engine;
  private final TcpConnector connector;
  private final DestinationCache cache;
  private final KernelRoutes kernel;
  private final SizeListener sizes;
  private final PathPublisher.Context context;
  private final Map<PathKey, Entry> entries = new HashMap<>();
  private final Shared shared;
  private long nextStartNanos;

  private record Entry(
      PathPolicy policy, Path path, @Nullable FirstHop firstHop, Set<Integer> links) {}

  public PathTable(
      ProbeEngine engine,
      DestinationCache cache,
      KernelRoutes kernel,
      SizeListener sizes,
      PathObserver observer) {
    this.engine = engine;
    this.cache = cache;
    this.kernel = kernel;
    this.sizes = sizes;
    context = new PathPublisher.Context(engine, cache, sizes, observer);
    connector = TcpConnector.on(engine);
    shared = new Shared(engine);
    nextStartNanos = engine.nowNanos();
  }

  /** It sets the pace at which flows are replaced. */
  public void setCheckInterval(Duration interval) {
    shared.flows.setCheckInterval(interval);
  }

  public @Nullable Path get(PathKey key) {
    Entry entry = entries.get(key);
    return entry == null ? null : entry.path();
  }

  public void assign(PathKey key, PathPolicy policy) {
    Entry old = entries.get(key);
    if (old != null) {
      if (old.policy().equals(policy)) {
        return;
      }
      old.path().stop();
      if (old.policy() instanceof PathPolicy.Fixed && policy instanceof PathPolicy.Measure) {
        // The fixed size was never proven.
        cache.remove(key);
        sizes.onWithdrawn(key);
      }
    }
    FirstHop firstHop = FirstHop.of(key, kernel);
    Set<Integer> links = linksOf(key, firstHop);
    sizes.onLinks(key, links);
    PathPublisher publisher = new PathPublisher(key, context);
    Path path =
        policy instanceof PathPolicy.Measure measure
            ? measure(key, measure, publisher)
            : new FixedPath((PathPolicy.Fixed) policy, engine, publisher);
    entries.put(key, new Entry(policy, path, firstHop, links));
  }

  private MeasuredPath measure(PathKey key, PathPolicy.Measure policy, PathPublisher publisher) {
    MeasuredPath path = new MeasuredPath(policy, connector.from(key.origin()), publisher, shared);
    if (!policy.isFound()) {
      path.start(nextStart());
    } else if (key.isMeasurable()) {
      path.startInTurn();
    }
    return path;
  }

  private Set<Integer> linksOf(PathKey key, @Nullable FirstHop firstHop) {
    if (!kernel.hasPolicyRules(key.peer().version())) {
      return ANY_LINK;
    }
    return firstHop == null
        ? Set.of()
        : firstHop.route().nextHops().stream()
            .map(NextHop::linkIndex)
            .collect(Collectors.toUnmodifiableSet());
  }

  private long nextStart() {
    long now = engine.nowNanos();
    long start = nextStartNanos - now > 0 ? nextStartNanos : now;
    nextStartNanos = start + START_SPACING_NANOS;
    return start;
  }

  public void remove(PathKey key) {
    Entry old = entries.remove(key);
    if (old != null) {
      old.path().stop();
    }
    cache.remove(key);
    sizes.onForgotten(key);
  }

  public void restart(PathKey key) {
    Path path = get(key);
    if (path != null) {
      path.restart(this::nextStart);
    }
  }

  /** A size that the operator has set stays, whatever stalls. */
  public void onStall(PathKey key, Stall stall) {
    if (get(key) instanceof MeasuredPath path) {

      path.onStall(stall);
    }
  }

  public void onPeersProbe(Datagram probe, int size) {
    Path path = get(PathKey.plain(probe.peer().address()));
    if (path != null) {
      path.onPeersProbe(probe.peer(), probe.local(), size);
    }
  }

  /** Starts afresh on each path whose route or link has changed, also by a policy rule. */
  public void followRouting() {
    entries.replaceAll(this::followRouting);
  }

  private Entry followRouting(PathKey key, Entry entry) {
    FirstHop firstHop = FirstHop.of(key, kernel);
    Set<Integer> links = linksOf(key, firstHop);
    if (!links.equals(entry.links())) {
      sizes.onLinks(key, links);
    }
    if (!Objects.equals(firstHop, entry.firstHop())) {
      engine
          .log()
          .about(key.peer(), () -> "its route or link has changed, so the path starts afresh");
      sizes.onUnproven(key);
      entry.path().restart(this::nextStart);
    }
    return new Entry(entry.policy(), entry.path(), firstHop, links);
  }
}
