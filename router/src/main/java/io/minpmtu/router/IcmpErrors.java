package io.minpmtu.router;

import io.minpmtu.codec.Icmpv6Error;
import io.minpmtu.codec.Ipv6View;
import io.minpmtu.linux.IcmpSender;
import io.minpmtu.linux.daemon.Counters;
import io.minpmtu.linux.daemon.TokenBucket;

/** Counts a refused packet, and tells its sender as far as RFC 4443 §2.4 and the rate allow. */
final class IcmpErrors {
  private final IcmpSender sender;
  private final Counters<RouterCounter> counters;

  // Packet Too Big has a budget of its own: a scan that used it up would make a black hole.
  private final TokenBucket packetTooBigBudget;
  private final TokenBucket otherBudget;

  IcmpErrors(IcmpSender sender, RouterSettings settings, Counters<RouterCounter> counters) {
    this.sender = sender;
    this.counters = counters;
    long now = System.nanoTime();
    packetTooBigBudget = new TokenBucket(settings.icmpPerSecond(), settings.icmpBurst(), now);
    otherBudget = new TokenBucket(settings.icmpPerSecond(), settings.icmpBurst(), now);
  }

  /** The packet must be as it arrived. The parameter is the MTU for Packet Too Big, or else 0. */
  void refuse(Ipv6View packet, int ingressIndex, Refusal refusal, int parameter) {
    counters.increment(refusal.drop);
    if (!Icmpv6Error.mayAnswer(packet)) {
      return;
    }
    TokenBucket budget = refusal == Refusal.TOO_BIG ? packetTooBigBudget : otherBudget;
    if (!budget.tryTake(System.nanoTime())) {
      counters.increment(RouterCounter.ICMP_RATE_LIMITED);
      return;
    }
    Icmpv6Error.write(sender.begin(), refusal.type, refusal.code, parameter, packet);
    boolean sent = sender.send(packet.sourceHigh(), packet.sourceLow(), ingressIndex);
    counters.increment(sent ? refusal.errorsSent() : RouterCounter.ICMP_SEND_FAILED);
  }
}
