package io.minpmtu.agent;

import io.minpmtu.agent.StunCarrier.Target;
import io.minpmtu.codec.Bytes;
import io.minpmtu.discovery.Measurement;
import io.minpmtu.discovery.PathSearch;
import io.minpmtu.linux.Endpoint;
import io.minpmtu.linux.Poller;
import io.minpmtu.linux.Resources;
import io.minpmtu.linux.daemon.Counters;
import io.minpmtu.linux.netlink.Routing;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Measures the path to one agent, once, and changes nothing on this host. */
public final class Prober {
  private Prober() {}

  public static Measurement measure(Endpoint peer, Mechanism mechanism, @Nullable Bytes secret)
      throws IOException {
    try (Resources resources = new Resources()) {
      int linkMtu;
      try (Routing kernel = Routing.open()) {
        linkMtu = FirstHop.linkMtuTowards(peer, kernel, kernel::link);
      }
      StunNode node = new StunNode(resources, any -> linkMtu, new Counters<>(AgentCounter.class));
      node.setSecret(secret);
      Poller poller = new Poller(node.descriptors());
      PathSearch search = new PathSearch(linkMtu, mechanism.search(), System.nanoTime());
      Target target = new Target(peer, mechanism, mechanism != Mechanism.BINDING);
      StunCarrier carrier = new StunCarrier(node, target, search, () -> {});
      while (true) {
        long now = System.nanoTime();
        long wait = Math.max(search.deadlineNanos() - now, node.nanosUntilBudget(now));
        if (wait == 0) {
          carrier.advance(now);
        } else {
          poller.await(Math.min(wait, node.nanosUntilDue(now)));
          node.step(poller);
        }
        Measurement result = search.result();
        if (result != null) {
          return result;
        }
      }
    }
  }
}
