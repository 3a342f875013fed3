package io.minpmtu.agent;

import io.minpmtu.agent.PathStatus.Source;
import io.minpmtu.codec.IpAddress;
import java.time.Duration;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** The work that keeps one peer's size in the cache. */
sealed interface Path permits MeasuredPath, Path.Held {
  /** What is to be done for a peer. While it stays equal, the work goes on undisturbed. */
  sealed interface Duty {}

  /** With {@code fallsBack}, a peer that does not answer to the first kind is tried with others. */
  record Measure(
      Target target,
      Approach.Kind kind,
      Duration checkInterval,
      @Nullable Duration ageing,
      boolean fallsBack)
      implements Duty {}

  /** Keeps a size that the operator has set, and sends nothing. */
  record Hold(int size, boolean isPinned, Duration renewal) implements Duty {}

  long deadlineNanos();

  void advance(long nowNanos);

  /** Does the work afresh. If that must wait its turn, it takes one, unless it has one already. */
  void restart(LongSupplier turns);

  PathStatus status(IpAddress peer, Source source);

  default boolean hasFailed() {
    return false;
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
    public PathStatus status(IpAddress peer, Source source) {
      return duty.isPinned()
          ? new PathStatus(peer, source, PathStatus.PINNED, duty.size(), null, null, results.note())
          : new PathStatus(peer, source, PathStatus.OFF, null, null, null, results.note());
    }
  }
}
