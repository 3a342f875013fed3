package io.minpmtu.agent;

import io.minpmtu.agent.PathStatus.Source;
import io.minpmtu.agent.StunCarrier.Target;
import io.minpmtu.codec.Ipv6Address;
import io.minpmtu.discovery.Measurement;
import io.minpmtu.discovery.PathState;
import io.minpmtu.discovery.PathTracker;
import io.minpmtu.discovery.TrackerSettings;
import java.time.Duration;
import java.util.function.LongSupplier;

/** The work that keeps one peer's size in the cache. */
sealed interface Path {
  /** What is to be done for a peer. While it stays equal, the work goes on undisturbed. */
  sealed interface Duty {}

  record Measure(Target target, TrackerSettings settings) implements Duty {}

  /** Keeps a size that the operator has set, and sends nothing. */
  record Hold(int size, boolean isPinned, Duration renewal) implements Duty {}

  long deadlineNanos();

  void advance(long nowNanos);

  /** Does the work afresh. If that must wait its turn, it takes one, unless it has one already. */
  void restart(LongSupplier turns);

  PathStatus status(Ipv6Address peer, Source source);

  default boolean hasFailed() {
    return false;
  }

  record Measured(PathTracker tracker, StunCarrier carrier, Results results) implements Path {
    @Override
    public long deadlineNanos() {
      return tracker.deadlineNanos();
    }

    @Override
    public void advance(long nowNanos) {
      carrier.advance(nowNanos);
    }

    @Override
    public void restart(LongSupplier turns) {
      if (!tracker.isSearchDue()) {
        tracker.searchAgain(turns.getAsLong());
      }
    }

    @Override
    public PathStatus status(Ipv6Address peer, Source source) {
      String state = PathStatus.nameOf(tracker.state());
      Measurement last = tracker.lastMeasurement();
      return new PathStatus(peer, source, state, tracker.pmtu(), last, results.cacheNote());
    }

    @Override
    public boolean hasFailed() {
      return tracker.state() == PathState.DISABLED && tracker.lastMeasurement() != null;
    }
  }

  final class Held implements Path {
    private final Hold duty;
    private final Results results;
    private long dueNanos;

    Held(Hold duty, Results results, long nowNanos) {
      this.duty = duty;
      this.results = results;
      advance(nowNanos);
    }

    @Override
    public long deadlineNanos() {
      return dueNanos;
    }

    @Override
    public void advance(long nowNanos) {
      String why = duty.isPinned() ? "pinned at " : "discovery is off, so held at ";
      results.store(duty.size(), why + duty.size());
      dueNanos = nowNanos + duty.renewal().toNanos();
    }

    @Override
    public void restart(LongSupplier turns) {
      dueNanos = System.nanoTime();
    }

    @Override
    public PathStatus status(Ipv6Address peer, Source source) {
      return duty.isPinned()
          ? new PathStatus(peer, source, PathStatus.PINNED, duty.size(), null, results.cacheNote())
          : new PathStatus(peer, source, PathStatus.OFF, null, null, results.cacheNote());
    }
  }
}
