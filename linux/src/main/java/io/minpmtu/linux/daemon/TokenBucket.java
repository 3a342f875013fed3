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
    if (nanosUntilToken(nowNanos) > 0) {
      return false;
    }
    take(1);
    return true;
  }

  /** How long until there is a token. With 0, there is one now. */
  public long nanosUntilToken(long nowNanos) {
    creditNanos = Math.min(capacityNanos, creditNanos + (nowNanos - lastNanos));
    lastNanos = nowNanos;
    return Math.max(0, nanosPerToken - creditNanos);
  }

  /** Takes tokens even if they are not there yet, for work that cannot be split. */
  public void take(int tokens) {
    creditNanos -= tokens * nanosPerToken;
  }
}
