package io.minpmtu.agent.sizes;

import io.minpmtu.agent.engine.AgentCounter;
import io.minpmtu.agent.engine.ProbeEngine;
import io.minpmtu.agent.engine.Scheduler;
import io.minpmtu.agent.routes.DestinationCache;
import io.minpmtu.agent.routes.PathKey;
import io.minpmtu.agent.routes.RouteSizes;
import io.minpmtu.agent.session.MeasurementText;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.discovery.Failure;
import io.minpmtu.discovery.Measurement;
import io.minpmtu.discovery.PathTracker;
import io.minpmtu.linux.daemon.Counters;
import io.minpmtu.linux.socket.Endpoint;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Acts on what is learnt about one path: hands it to the kernel, counts it, and logs it if it is
 * news.
 */
public final class PathPublisher implements PathTracker.Listener {
  /** How long a stall holds a size down without proof. */
  private static final long FALLBACK_NANOS = TimeUnit.MINUTES.toNanos(10);

  /** A socket shows its new size before it has tried it, so it gets time for its next timeout. */
  private static final long FALLBACK_TRIAL_NANOS = TimeUnit.SECONDS.toNanos(5);

  /** The peer's search is over when it has been quiet for this long. */
  private static final long PEERS_QUIET_NANOS = TimeUnit.MILLISECONDS.toNanos(400);

  private final PathKey key;
  private final Context context;
  private final ProbeEngine engine;
  private final ReturnSize back;
  private final Scheduler.Timer fallbackRenewal;
  private final Scheduler.Timer peersQuiet;

  /** The size of the way out that is in use, or 0. */
  private int out;

  private Standing standing = Standing.UPPER_BOUND;
  private long fallbackEndNanos;
  private int lastProven;
  private int largestArrived;
  private @Nullable PeersProbe peersLastProbe;
  private String lastLine = "";
  private String lastBackLine = "";
  private @Nullable String carrierNote;
  private @Nullable String cacheNote;

  /** What all paths publish to. */
  public record Context(
      ProbeEngine engine, DestinationCache cache, SizeListener sizes, PathObserver observer) {}

  private record PeersProbe(Endpoint peer, IpAddress local, int size) {}

  private enum Standing {
    /** Some flows may carry less. */
    UPPER_BOUND,
    SETTLED,
    /** It stands only because a larger size has stalled. */
    FALLBACK
  }

  public PathPublisher(PathKey key, Context context) {
    this.key = key;
    this.context = context;
    engine = context.engine();
    back = new ReturnSize(key.peer().version());
    fallbackRenewal = engine.scheduler().newTimer(this::renewFallback);
    peersQuiet = engine.scheduler().newTimer(this::takePeersProbe);
  }

  public PathKey key() {
    return key;
  }

  public void stop() {
    fallbackRenewal.cancel();
    peersQuiet.cancel();
  }

  public void setCarrierNote(@Nullable String note) {
    carrierNote = note;
  }

  public @Nullable String note() {
    return MeasurementText.join(MeasurementText.join(carrierNote, fallbackNote()), cacheNote);
  }

  private @Nullable String fallbackNote() {
    Integer size = fallbackSize();
    String direction = standing == Standing.FALLBACK ? "" : " on the way back";
    return size == null
        ? null
        : "a connection has stalled" + direction + ", so " + size + " is used, unproven";
  }

  private @Nullable Integer fallbackSize() {
    if (standing == Standing.FALLBACK) {
      return out;
    }
    long now = engine.nowNanos();
    return back.isFallback(out, now) ? back.inUse(out, now) : null;
  }

  public InForce inForce() {
    long now = engine.nowNanos();
    int proven = back.proven(out, now);
    return new InForce(
        proven == 0 ? null : proven,
        fallbackSize(),
        context.cache().advertisedMss(key, now),
        false);
  }

  public boolean isBackProven() {
    return back.proven(out, engine.nowNanos()) != 0;
  }

  @Override
  public void onSearch(PathTracker.Reason reason) {
    engine.log().about(key.peer(), () -> "searching, because " + MeasurementText.of(reason));
  }

  @Override
  public void onMeasured(Measurement result) {
    Counters<AgentCounter> counters = engine.counters();
    Integer pmtu = result.pmtu();
    if (pmtu != null) {
      counters.increment(AgentCounter.MEASURED);
      if (lastProven != 0 && pmtu != lastProven) {
        counters.increment(pmtu > lastProven ? AgentCounter.RISES : AgentCounter.FALLS);
      }
      if (lastProven != 0 && pmtu > lastProven) {
        back.doubtEcho();
      }
      lastProven = pmtu;
      context.observer().onConverged(result.elapsedNanos());
      store(pmtu, MeasurementText.of(result) + (carrierNote == null ? "" : "; " + carrierNote));
      return;
    }
    counters.increment(AgentCounter.MEASUREMENT_FAILED);
    context.sizes().onUnproven(key);
    doubt();
    // A peer that is down says nothing about the path's size, so its route is left to lapse.
    if (result.failure() == Failure.BELOW_MINIMUM) {
      context.cache().remove(key);
    }
    report(MeasurementText.of(result), standing == Standing.FALLBACK ? cacheNote : null);
  }

  /** The kernel keeps what it has, but that is not renewed until it is proven again. */
  public void doubt() {
    back.forgetPeersProbe();
    largestArrived = 0;
    if (standing != Standing.FALLBACK) {
      out = 0;
      standing = Standing.UPPER_BOUND;
    }
  }

  @Override
  public void onUsable(int size, boolean isOnEveryFlow) {
    String why = "using " + size + " until the search ends";
    // A route that is too small for a moment would cut UDP, and a container would remember its size
    // for minutes. So with a clamp a first search is left to finish, unless a connection stalls.
    boolean isNeeded = lastProven != 0 || !context.sizes().clamps();
    largestArrived = size;
    if (isOnEveryFlow) {
      store(size, why);
    } else if (isNeeded && size < context.cache().sizeInUse(key)) {
      use(size, Standing.UPPER_BOUND, why);
    }
  }

  @Override
  public void onConfirmed(int pmtu) {
    store(pmtu, lastLine);
  }

  @Override
  public void onBlackHole() {
    engine.counters().increment(AgentCounter.BLACK_HOLES);
    report("black hole: packets of " + lastProven + " bytes no longer arrive", null);
  }

  @Override
  public void onFallBack() {
    int base = key.peer().version().baseMtu();
    // An IPv4 path may have been smaller than the base already.
    int size = lastProven == 0 ? base : Math.min(base, lastProven);
    store(size, "using " + size + " until the search ends");
  }

  /** Writes or renews a size. */
  public void store(int size, String why) {
    use(size, Standing.SETTLED, why);
  }

  private void use(int size, Standing newStanding, String why) {
    if (size < out) {
      back.forgetPeersProbe();
    }
    out = size;
    standing = newStanding;
    report(why, publish());
    reportBack();
  }

  /** See {@link ReturnSize#setEcho}. */
  public void onEcho(int size, boolean isPending) {
    back.setEcho(size, isPending);
    if (size != 0 || out != 0) {
      republish();
    }
  }

  public void onPeersProbe(Endpoint peer, IpAddress local, int size) {
    peersLastProbe = new PeersProbe(peer, local, size);
    peersQuiet.set(engine.nowNanos() + PEERS_QUIET_NANOS);
  }

  private void takePeersProbe(long nowNanos) {
    PeersProbe probe = peersLastProbe;
    // The way to another of this host's addresses may be another way.
    if (probe == null || !probe.local().equals(engine.transport().sourceTowards(probe.peer()))) {
      return;
    }
    int before = back.proven(out, nowNanos);
    back.setPeersProbe(probe.size(), nowNanos);
    if (out != 0 && back.proven(out, nowNanos) != before) {
      republish();
    }
  }

  /**
   * Whether the sizes in use would let it happen again. If not, the connection is older than they.
   */
  public boolean allows(Stall stall) {
    int size = stall.direction() == Direction.OUT ? out : back.inUse(out, engine.nowNanos());
    return size == 0 || size >= stall.size();
  }

  /**
   * Lowers the direction that has stalled to a size that a search has seen arrive, such as ping's.
   * Failing that it holds the base size, until a size is proven or time is up.
   */
  public void fallBack(Stall stall, int echoSize) {
    int arrived = Math.max(largestArrived, echoSize);
    if (stall.direction() == Direction.OUT
        && arrived >= key.peer().version().baseMtu()
        && arrived < stall.size()) {
      use(arrived, Standing.UPPER_BOUND, "using " + arrived + " until the search ends");
      return;
    }
    long sinceFallbackNanos = engine.nowNanos() - (fallbackEndNanos - FALLBACK_NANOS);
    if (standing == Standing.FALLBACK && sinceFallbackNanos < FALLBACK_TRIAL_NANOS) {
      return;
    }
    fallbackEndNanos = engine.nowNanos() + FALLBACK_NANOS;
    if (stall.direction() == Direction.BACK) {
      back.setStalledSize(stall.size());
    } else {
      // IPv4's base size is too small for QUIC, so it is taken only if IPv6's stalls too.
      out =
          stall.size() > IpVersion.V6.baseMtu()
              ? IpVersion.V6.baseMtu()
              : key.peer().version().baseMtu();
      int inUse = context.cache().sizeInUse(key);
      out = inUse == 0 ? out : Math.min(out, inUse);
      standing = Standing.FALLBACK;
    }
    renewFallback(engine.nowNanos());
    String note = fallbackNote();
    if (note != null) {
      context.observer().log(key + ": " + MeasurementText.join(note, cacheNote));
    }
  }

  private void renewFallback(long nowNanos) {
    if (nowNanos - fallbackEndNanos < 0) {
      long renewalNanos = nowNanos + renewalNanos();
      fallbackRenewal.set(renewalNanos - fallbackEndNanos < 0 ? renewalNanos : fallbackEndNanos);
      if (fallbackSize() != null) {
        republish();
      }
      return;
    }
    boolean wasInUse = fallbackSize() != null;
    back.setStalledSize(0);
    if (wasInUse && (standing == Standing.FALLBACK || out == 0)) {
      out = 0;
      standing = Standing.UPPER_BOUND;
      context.cache().remove(key);
      context.sizes().onWithdrawn(key);
    }
    if (wasInUse) {
      republish();
    }
  }

  /** Keeps the sizes in force from lapsing, if it is called every {@link #renewalNanos}. */
  public void renew() {
    if (out != 0) {
      republish();
    }
  }

  public long renewalNanos() {
    return context.cache().renewalNanos();
  }

  private void republish() {
    String note = publish();
    if (out != 0 && !lastLine.isEmpty()) {
      report(lastLine, note);
    }
    cacheNote = note;
    reportBack();
  }

  /** Gives why the kernel's routes do not have just these sizes, or null. */
  private @Nullable String publish() {
    long now = engine.nowNanos();
    int backSize = back.inUse(out, now);
    boolean isOutSettled = standing != Standing.UPPER_BOUND;
    tell(Direction.OUT, out, isOutSettled);
    tell(Direction.BACK, backSize, isBackProven() || (isOutSettled && !back.isEchoPending()));
    RouteSizes sizes = new RouteSizes(out, backSize, isBackProven());
    if (context.sizes().clamps() && context.cache().dropIfNeedless(key, sizes)) {
      return null;
    }
    return context.cache().put(key, sizes, now);
  }

  private void tell(Direction direction, int size, boolean isSettled) {
    if (size != 0 && isSettled) {
      context.sizes().onSize(key, direction, size);
    } else if (size != 0) {
      context.sizes().onUpperBound(key, direction, size);
    }
  }

  private void reportBack() {
    int proven = back.proven(out, engine.nowNanos());
    String line =
        proven != 0 && proven < lastProven && proven < out ? "the way back carries " + proven : "";
    if (!line.isEmpty() && !line.equals(lastBackLine)) {
      context.observer().log(key + ": " + line);
    }
    lastBackLine = line;
  }

  private void report(String newLine, @Nullable String newCacheNote) {
    if (!newLine.equals(lastLine) || !Objects.equals(newCacheNote, cacheNote)) {
      lastLine = newLine;
      cacheNote = newCacheNote;
      context.observer().log(key + ": " + MeasurementText.join(lastLine, cacheNote));
    }
  }
}
