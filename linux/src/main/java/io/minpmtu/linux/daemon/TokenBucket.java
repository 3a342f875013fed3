package io.minpmtu.linux.daemon;

import java.util.concurrent.TimeUnit;

/** Allows a steady rate, and a burst after a quiet time. Time is an argument. */
public final class TokenBucket {
  private final long nanosPerToken;
  private final long capacityNanos;
  private long creditNanos;
  private long lastNanos;

  /** A full bucket. Both figures are at least 1. */
  public TokenBucket(int perSecond, int burst, long nowNanos) {
    nanosPerToken = TimeUnit.SECONDS.toNanos(1) / perSecond;
    capacityNanos = nanosPerToken * burst;
    creditNanos = capacityNanos;
    lastNanos = nowNanos;
  }

  public boolean tryTake(long nowNanos) {
    creditNanos = Math.min(capacityNanos, creditNanos + (nowNanos - lastNanos));
    lastNanos = nowNanos;
    if (creditNanos < nanosPerToken) {
      return false;
    }
    creditNanos -= nanosPerToken;
    return true;
  }
}
