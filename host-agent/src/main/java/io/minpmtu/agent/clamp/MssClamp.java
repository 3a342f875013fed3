package io.minpmtu.agent.clamp;

import static io.minpmtu.agent.clamp.ClampTable.NO_MSS;

import io.minpmtu.agent.clamp.ClampTable.Slot;
import io.minpmtu.agent.engine.AgentCounter;
import io.minpmtu.agent.engine.ProbeEngine;
import io.minpmtu.agent.engine.Scheduler;
import io.minpmtu.agent.paths.PathStatus;
import io.minpmtu.agent.routes.PathKey;
import io.minpmtu.agent.routes.RouteSizes;
import io.minpmtu.agent.sizes.Direction;
import io.minpmtu.agent.sizes.SizeListener;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpPrefix;
import io.minpmtu.codec.IpVersion;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Keeps an MSS in the kernel for each direction of each path that has a size. It writes only what
 * has changed, and gathers changes into batches. Its tables grow only with the paths.
 */
public final class MssClamp implements SizeListener {
  private static final long BATCH_SPACING_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

  /** The kernel checks every slot at each transaction, so a large table gets them less often. */
  private static final long NANOS_PER_SLOT = TimeUnit.MICROSECONDS.toNanos(50);

  private static final long RETRY_NANOS = TimeUnit.SECONDS.toNanos(5);

  private final ClampTable table;
  private final ProbeEngine engine;
  private final Scheduler.Timer batch;
  private final Map<IpAddress, List<Sizes>> byPeer = new HashMap<>();
  private final Map<Slot, Integer> inKernel = new HashMap<>();
  private final Map<Slot, Integer> waiting = new LinkedHashMap<>();
  private Set<IpPrefix> watched = Set.of();
  private boolean isOpen;
  private boolean isSafeStart;
  private long nextBatchNanos;
  private long counted;

  private static final class Sizes {
    final PathKey path;
    final int[] mssByDirection = new int[Direction.values().length];
    Set<Integer> links = Set.of();

    Sizes(PathKey path) {
      this.path = path;
    }

    int mss(Direction direction) {
      return mssByDirection[direction == Direction.OUT ? 0 : 1];
    }

    void setMss(Direction direction, int mss) {
      mssByDirection[direction == Direction.OUT ? 0 : 1] = mss;
    }
  }

  /** It does nothing until it is opened. */
  public MssClamp(ClampTable table, ProbeEngine engine) {
    this.table = table;
    this.engine = engine;
    batch = engine.scheduler().newTimer(this::writeBatch);
    nextBatchNanos = engine.nowNanos();
  }

  public void open(boolean isForwarded, boolean safeStart, ClampTable.Listener listener)
      throws IOException {
    table.open(isForwarded, safeStart, listener);
    isSafeStart = safeStart;
    isOpen = true;
  }

  public void watch(Set<IpPrefix> prefixes) throws IOException {
    if (isOpen && !prefixes.equals(watched)) {
      table.watch(prefixes);
      watched = Set.copyOf(prefixes);
    }
  }

  static int baseMss(IpVersion version) {
    return RouteSizes.mssFor(version, version.baseMtu());
  }

  @Override
  public boolean clamps() {
    return isOpen;
  }

  @Override
  public void onLinks(PathKey path, Set<Integer> links) {
    if (isOpen) {
      Sizes sizes = find(path);
      if (sizes == null) {
        sizes = new Sizes(path);
        byPeer.computeIfAbsent(path.peer(), any -> new ArrayList<>(1)).add(sizes);
      }
      Set<Integer> old = sizes.links;
      sizes.links = links;
      update(path.peer(), old);
      update(path.peer(), links);
    }
  }

  private @Nullable Sizes find(PathKey path) {
    return pathsTo(path.peer()).stream()
        .filter(one -> one.path.equals(path))
        .findAny()
        .orElse(null);
  }

  private List<Sizes> pathsTo(IpAddress peer) {
    return byPeer.getOrDefault(peer, List.of());
  }

  @Override
  public void onSize(PathKey path, Direction direction, int size) {
    set(path, direction, RouteSizes.mssFor(path.peer().version(), size));
  }

  private void set(PathKey path, Direction direction, int mss) {
    Sizes sizes = find(path);
    if (sizes != null && sizes.mss(direction) != mss) {
      sizes.setMss(direction, mss);
      update(path.peer(), sizes.links);
    }
  }

  @Override
  public void onUpperBound(PathKey path, Direction direction, int size) {
    Sizes sizes = find(path);
    int present = sizes == null ? NO_MSS : orDefault(path.peer(), sizes.mss(direction));
    if (present == NO_MSS || RouteSizes.mssFor(path.peer().version(), size) < present) {
      onSize(path, direction, size);
    }
  }

  /** Without a safe start the old MSS stays, as it is safer than none. */
  @Override
  public void onUnproven(PathKey path) {
    if (isSafeStart) {
      for (Direction direction : Direction.values()) {
        onUpperBound(path, direction, path.peer().version().baseMtu());
      }
    }
  }

  @Override
  public void onWithdrawn(PathKey path) {
    for (Direction direction : Direction.values()) {
      set(path, direction, NO_MSS);
    }
  }

  @Override
  public void onForgotten(PathKey path) {
    Sizes sizes = find(path);
    if (sizes != null) {
      byPeer.computeIfPresent(
          path.peer(), (peer, all) -> all.remove(sizes) && all.isEmpty() ? null : all);
      update(path.peer(), sizes.links);
    }
  }

  private int orDefault(IpAddress peer, int mss) {
    return mss == NO_MSS && isSafeStart ? baseMss(peer.version()) : mss;
  }

  /** Paths that leave by the same link cannot be told apart, so they share the smallest MSS. */
  private void update(IpAddress peer, Set<Integer> links) {
    for (int link : links) {
      for (Direction direction : Direction.values()) {
        int[] all =
            pathsTo(peer).stream()
                .filter(one -> one.links.contains(link))
                .mapToInt(one -> one.mss(direction))
                .toArray();
        int smallest =
            IntStream.of(all)
                .map(mss -> orDefault(peer, mss))
                .filter(mss -> mss != NO_MSS)
                .min()
                .orElse(NO_MSS);
        want(
            new Slot(peer, link, direction),
            IntStream.of(all).allMatch(mss -> mss == NO_MSS) ? NO_MSS : smallest);
      }
    }
  }

  private void want(Slot slot, int mss) {
    if (mss == inKernel.getOrDefault(slot, NO_MSS)) {
      waiting.remove(slot);
    } else {
      waiting.put(slot, mss);
      batch.set(nextBatchNanos);
    }
  }

  private void writeBatch(long nowNanos) {
    Map<Slot, Integer> changes = new HashMap<>();
    Set<Integer> sizes = new HashSet<>();
    for (Map.Entry<Slot, Integer> change : waiting.entrySet()) {
      sizes.add(change.getValue());
      if (changes.size() == ClampTable.MAX_CHANGES
          || sizes.size() > ClampTable.MAX_DIFFERENT_SIZES) {
        break;
      }
      changes.put(change.getKey(), change.getValue());
    }
    if (changes.isEmpty()) {
      return;
    }
    try {
      table.write(changes);
      waiting.keySet().removeAll(changes.keySet());
      changes.forEach(
          (slot, mss) -> inKernel.compute(slot, (key, old) -> mss == NO_MSS ? null : mss));
      long workNanos = waiting.isEmpty() ? NANOS_PER_SLOT * inKernel.size() : 0;
      nextBatchNanos = nowNanos + Math.max(BATCH_SPACING_NANOS, workNanos);
    } catch (IOException e) {
      engine.counters().increment(AgentCounter.CLAMP_ERRORS);
      nextBatchNanos = nowNanos + RETRY_NANOS;
    }
    if (!waiting.isEmpty()) {
      batch.set(nextBatchNanos);
    }
  }

  /** Brings the count of clamped connections up to date. */
  public void count() {
    try {
      long total = isOpen ? table.clampedConnections() : 0;
      engine.counters().add(AgentCounter.CLAMPED, total - counted);
      counted = total;
    } catch (IOException e) {
      engine.counters().increment(AgentCounter.CLAMP_ERRORS);
    }
  }

  /** Adds to a path's status the MSS that the kernel now has new connections advertise, if any. */
  public PathStatus describe(PathStatus path) {
    IpAddress peer = path.destination();
    Sizes sizes = find(path.key());
    int link = sizes == null ? 0 : sizes.links.stream().findAny().orElse(0);
    int mss = orDefault(peer, inKernel.getOrDefault(new Slot(peer, link, Direction.BACK), NO_MSS));
    if (mss == NO_MSS
        || !peer.isRoutable()
        || watched.stream().noneMatch(prefix -> prefix.contains(peer))) {
      return path;
    }
    boolean isHeld = isSafeStart && path.pmtu() == null && mss == baseMss(peer.version());
    return path.clampedTo(mss, isHeld ? "TCP stays at the base size until a size is proven" : null);
  }
}
