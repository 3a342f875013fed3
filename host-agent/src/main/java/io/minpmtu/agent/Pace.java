package io.minpmtu.agent;

import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.TimeUnit;

/** Spaces out a job whose cost grows with the host's tables, to about 2% of the thread's time. */
final class Pace {
  private static final int REST_PER_WORK = 50;
  private static final long MAX_REST_NANOS = TimeUnit.SECONDS.toNanos(10);

  private final long minRestNanos;
  private long dueNanos = System.nanoTime();
  private long lastWorkNanos;

  interface Job {
    void run(long nowNanos) throws IOException;
  }

  Pace(Duration minRest) {
    minRestNanos = minRest.toNanos();
  }

  void runIfDue(Job job) throws IOException {
    long start = System.nanoTime();
    if (start - dueNanos < 0) {
      return;
    }
    job.run(start);
    long workNanos = System.nanoTime() - start;
    // One slow run may have been the compiler's or the collector's doing.
    long restNanos = REST_PER_WORK * Math.min(workNanos, lastWorkNanos);
    lastWorkNanos = workNanos;
    dueNanos = start + workNanos + Math.max(minRestNanos, Math.min(restNanos, MAX_REST_NANOS));
  }
}
