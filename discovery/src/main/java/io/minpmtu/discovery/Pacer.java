package io.minpmtu.discovery;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

/**
 * The congestion control of probes to one peer. Like TCP it has a window, which starts at one
 * burst, grows with prompt answers, and shrinks when a queue builds up. After loss it also spaces
 * the probes out, because a policer drops without any queue.
 */
public final class Pacer {
  /** A little under TCP's first window. Two probes may always go together, whatever their size. */
  public static final int BURST_BYTES = 14_000;

  private static final int MAX_WINDOW_BYTES = 128_000;
  private static final long MIN_GRACE_NANOS = MILLISECONDS.toNanos(4);
  private static final long MAX_GRACE_NANOS = MILLISECONDS.toNanos(1000);
  private static final long PROMPT_NANOS = MILLISECONDS.toNanos(25);
  private static final long MAX_QUEUE_NANOS = MILLISECONDS.toNanos(60);
  private static final long DISTANT_NANOS = MILLISECONDS.toNanos(20);

  private static final long NANOS_PER_BYTE_AT_2_MBPS = 4000;

  /** 8 Mb/s, which is as fast as it goes after loss. */
  private static final double MIN_NANOS_PER_BYTE = 1000;

  /** 128 kb/s, which is as slow as it goes. */
  private static final double MAX_NANOS_PER_BYTE = 62_500;

  private int windowBytes = BURST_BYTES;
  private boolean hasQueued;
  private long minRttNanos;
  private long rttNanos;
  private long smallRttNanos;
  private long latenessNanos;
  private double nanosPerByte;
  private long lastBurstNanos;
  private int lastBurstBytes;

  /** The round-trip time is 0 if it is not known. */
  public Pacer(long rttNanos) {
    this.rttNanos = rttNanos;
  }

  /** The latest round-trip time, or 0. */
  public long rttNanos() {
    return rttNanos;
  }

  /** Whether the path is longer than any in a data centre, so that its bytes may be dear. */
  public boolean isDistant() {
    return minRttNanos >= DISTANT_NANOS;
  }

  /** How long to wait for a large probe once a small one has overtaken it. */
  public long graceNanos() {
    return Math.max(latenessNanos, Math.max(rttNanos / 32, MIN_GRACE_NANOS));
  }

  /** Takes the answer to a probe that a later one has overtaken. */
  void onLate(Probe probe, long nowNanos) {
    long extraNanos = nowNanos - probe.sentNanos() - smallRttNanos;
    latenessNanos = Math.max(latenessNanos, Math.min(MAX_GRACE_NANOS, extraNanos + extraNanos / 4));
  }

  /**
   * If the last witness was hardly delayed by the probes ahead of it, the path carries at least 2
   * Mb/s. The window may then hold what that rate sends in a round trip.
   */
  void openIfFast() {
    if (!hasQueued
        && smallRttNanos - minRttNanos
            < Math.max(2 * MIN_GRACE_NANOS, lastBurstBytes * NANOS_PER_BYTE_AT_2_MBPS)) {
      windowBytes =
          Math.max(
              windowBytes,
              (int)
                  Math.min(3 * BURST_BYTES, BURST_BYTES + minRttNanos / NANOS_PER_BYTE_AT_2_MBPS));
    }
  }

  /** As in TCP, a timeout starts the window afresh. */
  void onTimeout() {
    windowBytes = Math.min(windowBytes, BURST_BYTES);
  }

  public boolean hasBackedOff() {
    return nanosPerByte > 0;
  }

  /** Takes back the slower rate, where what seemed to be loss has turned out to be none. */
  public void forgetLoss() {
    nanosPerByte = 0;
  }

  /** Whether some probe has been answered after one that left later. */
  public boolean hasSeenLateness() {
    return latenessNanos > 0;
  }

  int windowBytes() {
    return windowBytes;
  }

  /** Whether the window has room for this probe, beside those that are still on their way. */
  boolean hasRoom(int size, int probesInFlight, int bytesInFlight) {
    return probesInFlight < (hasQueued ? 1 : 2) || bytesInFlight + size <= windowBytes;
  }

  /** Whether this probe may join a burst that already has so many. */
  public boolean fitsBurst(int size, int probes, int bytes) {
    return probes == 0 || (!hasBackedOff() && (probes == 1 || bytes + size <= BURST_BYTES));
  }

  /**
   * How long until the next burst may go. After loss, the first of a round waits twice as long,
   * which {@link SendHistory} needs to rule out a policer.
   */
  public long nanosUntilBurst(int size, boolean isFirstOfRound, long nowNanos) {
    if (lastBurstBytes == 0 || size == Probe.SMALL) {
      return 0;
    }
    // A window is spread over a third of a round trip.
    double gap =
        hasBackedOff()
            ? nanosPerByte * Math.max(size, lastBurstBytes) * (isFirstOfRound ? 2.2 : 1)
            : (double) minRttNanos * lastBurstBytes / (3 * Math.max(windowBytes, lastBurstBytes));
    return Math.max(0, lastBurstNanos + (long) gap - nowNanos);
  }

  public void onBurst(int bytes, long nowNanos) {
    if (bytes > 0) {
      lastBurstBytes = bytes;
      lastBurstNanos = nowNanos;
    }
  }

  /** A large probe can be late for other reasons, so only a small one behind it shows a queue. */
  public void onAcknowledged(Probe probe, long nowNanos) {
    rttNanos = Math.max(1, nowNanos - probe.sentNanos());
    minRttNanos = minRttNanos == 0 ? rttNanos : Math.min(minRttNanos, rttNanos);
    smallRttNanos = probe.testsSize() ? smallRttNanos : rttNanos;
    long queueNanos = rttNanos - minRttNanos;
    if (probe.testsSize() && queueNanos < PROMPT_NANOS) {
      windowBytes = Math.min(MAX_WINDOW_BYTES, windowBytes + probe.size());
    } else if (!probe.testsSize() && queueNanos > MAX_QUEUE_NANOS && lastBurstBytes > 0) {
      hasQueued = true;
      windowBytes =
          Math.max(
              BURST_BYTES / 4, (int) (windowBytes * (minRttNanos + MAX_QUEUE_NANOS) / rttNanos));
    }
  }

  /** Takes the end of a round, with the probes in it that should have arrived. */
  void onRound(int arrived, int lost) {
    if (lost > 0) {
      double factor = 1 + 3.0 * lost / (arrived + lost);
      nanosPerByte =
          Math.min(MAX_NANOS_PER_BYTE, Math.max(MIN_NANOS_PER_BYTE, nanosPerByte) * factor);
    } else if (arrived > 0 && hasBackedOff()) {
      nanosPerByte = Math.max(MIN_NANOS_PER_BYTE, nanosPerByte * 0.9);
    }
  }
}
