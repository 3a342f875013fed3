package io.minpmtu.router;

import io.minpmtu.codec.Icmpv6Error;
import io.minpmtu.codec.Ipv6View;
import io.minpmtu.linux.IcmpSender;
import io.minpmtu.linux.daemon.Counters;

/** Counts a refused packet, and tells its sender as far as RFC 4443 §2.4 and the rate allow. */
final class IcmpErrors {
  private final IcmpSender sender;
  private final Counters<RouterCounter> counters;
  private final IcmpBudget budget;

  IcmpErrors(IcmpSender sender, IcmpBudget budget, Counters<RouterCounter> counters) {
    this.sender = sender;
    this.budget = budget;
    this.counters = counters;
  }

  /** The packet must be as it arrived. The parameter is the MTU for Packet Too Big, or else 0. */
  void refuse(Ipv6View packet, int ingressIndex, Refusal refusal, int parameter) {
    counters.increment(refusal.drop);
    if (!Icmpv6Error.mayAnswer(packet)) {
      return;
    }
    if (!budget.tryTake(refusal)) {
      counters.increment(RouterCounter.ICMP_RATE_LIMITED);
      return;
    }
    Icmpv6Error.write(sender.begin(), refusal.type, refusal.code, parameter, packet);
    boolean sent = sender.send(packet.sourceHigh(), packet.sourceLow(), ingressIndex);
    counters.increment(sent ? refusal.errorsSent() : RouterCounter.ICMP_SEND_FAILED);
  }
}
