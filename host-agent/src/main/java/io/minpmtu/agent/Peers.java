package io.minpmtu.agent;

import io.minpmtu.codec.Ipv6Address;
import io.minpmtu.discovery.Failure;
import io.minpmtu.discovery.Measurement;
import io.minpmtu.linux.Endpoint;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.daemon.Counters;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;

/** Measures each peer's path again and again, caches the results, and logs what changes. */
final class Peers {
  private final AgentSettings settings;
  private final Prober prober;
  private final DestinationCache cache;
  private final Counters<AgentCounter> counters;
  private final Consumer<String> log;

  /** All peers share one interval, so adding at the end keeps this in order. */
  private final Deque<Turn> turns = new ArrayDeque<>();

  private final Map<Ipv6Address, String> lastReports = new HashMap<>();

  private record Turn(Ipv6Address peer, long dueNanos) {}

  Peers(
      AgentSettings settings,
      Prober prober,
      DestinationCache cache,
      Counters<AgentCounter> counters,
      Consumer<String> log) {
    this.settings = settings;
    this.prober = prober;
    this.cache = cache;
    this.counters = counters;
    this.log = log;
    long now = System.nanoTime();
    settings.peers().forEach(peer -> turns.add(new Turn(peer, now)));
  }

  long nanosUntilDue() {
    Turn next = turns.peek();
    return next == null || !prober.hasRoom() ? Long.MAX_VALUE : next.dueNanos() - System.nanoTime();
  }

  void startDueSearches() {
    while (nanosUntilDue() <= 0) {
      Ipv6Address peer = turns.remove().peer();
      prober.start(new Endpoint(peer, settings.port(), 0), result -> onResult(peer, result));
    }
  }

  /** Moves a peer to the front, unless it is being measured already. */
  void measureSoon(Ipv6Address peer) {
    if (turns.removeIf(turn -> turn.peer().equals(peer))) {
      turns.addFirst(new Turn(peer, System.nanoTime()));
    }
  }

  private void onResult(Ipv6Address peer, Measurement result) {
    turns.add(new Turn(peer, System.nanoTime() + settings.probeInterval().toNanos()));
    counters.add(AgentCounter.PROBES, result.probes());
    Integer pmtu = result.pmtu();
    Failure failure = result.failure();
    if (pmtu != null) {
      counters.increment(AgentCounter.MEASURED);
      report(peer, "path MTU " + pmtu + " (" + result.describeHint() + ")" + store(peer, pmtu));
    } else if (failure != null) {
      // Its route stays until it lapses: a peer that is down says nothing about the path's size.
      counters.increment(AgentCounter.MEASUREMENT_FAILED);
      report(peer, failure.description());
    }
  }

  /** Caches a size, and gives what the operator should know about that. */
  private String store(Ipv6Address peer, int pmtu) {
    try {
      return switch (cache.put(peer, pmtu)) {
        case WRITTEN -> "";
        case OPERATOR_HAS_HOST_ROUTE -> "; not cached, as it has a /128 route that is not ours";
        case NOT_A_PLAIN_MAIN_ROUTE -> "; not cached, as no plain main-table route leads there";
      };
    } catch (ErrnoException e) {
      return "; not cached (" + e.getMessage() + ")";
    }
  }

  private void report(Ipv6Address peer, String text) {
    if (!text.equals(lastReports.put(peer, text))) {
      log.accept(peer + ": " + text);
    }
  }
}
