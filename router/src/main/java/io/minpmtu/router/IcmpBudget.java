package io.minpmtu.router;

import io.minpmtu.linux.daemon.TokenBucket;

/** The rate limit on ICMPv6 errors, which all forwarding threads share. */
final class IcmpBudget {
  // Packet Too Big has a budget of its own: a scan that used it up would make a black hole.
  private final TokenBucket packetTooBig;
  private final TokenBucket others;

  IcmpBudget(RouterSettings settings) {
    long now = System.nanoTime();
    packetTooBig = new TokenBucket(settings.icmpPerSecond(), settings.icmpBurst(), now);
    others = new TokenBucket(settings.icmpPerSecond(), settings.icmpBurst(), now);
  }

  synchronized boolean tryTake(Refusal refusal) {
    return (refusal == Refusal.TOO_BIG ? packetTooBig : others).tryTake(System.nanoTime());
  }
}
