package io.minpmtu.discovery;

import io.minpmtu.codec.MinPmtuOption;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Random;
import java.util.stream.Collectors;

/** A path and a peer in virtual time. Tests set its fields, then run a search over it. */
final class SimulatedPath {
  static final long MILLISECOND = 1_000_000;

  int linkMtu = 9000;
  int pathMtu;
  int optionArrivesAs;
  boolean dropsOption;
  int packetTooBigMtu;
  double loss;
  long rttNanos = MILLISECOND;
  long jitterNanos;
  Random random = new Random(0);

  /** Each round's probes, as sizes, "option" and "witness". */
  final List<String> rounds = new ArrayList<>();

  private final PriorityQueue<Event> events =
      new PriorityQueue<>(Comparator.comparingLong(Event::at).thenComparingInt(Event::order));

  // Negative, as System.nanoTime may be.
  private long now = -1_000_000_000_000L;

  private record Event(long at, int order, Runnable action) {}

  /** A path whose routers all support the option and send Packet Too Big. */
  SimulatedPath(int pathMtu) {
    this.pathMtu = pathMtu;
    optionArrivesAs = pathMtu;
    packetTooBigMtu = pathMtu;
  }

  SimulatedPath withLegacyRouters() {
    optionArrivesAs = Integer.MAX_VALUE;
    return this;
  }

  SimulatedPath withoutPacketTooBig() {
    packetTooBigMtu = 0;
    return this;
  }

  Measurement measure() {
    PathSearch search = new PathSearch(linkMtu, now);
    while (true) {
      List<Probe> probes = search.advance(now);
      if (search.result() != null) {
        return search.result();
      }
      if (!probes.isEmpty()) {
        rounds.add(probes.stream().map(SimulatedPath::describe).collect(Collectors.joining(" ")));
      }
      probes.forEach(probe -> carry(probe, search));
      if (events.isEmpty() || events.peek().at() > search.deadlineNanos()) {
        now = search.deadlineNanos();
      } else {
        now = events.peek().at();
        events.poll().action().run();
      }
    }
  }

  private static String describe(Probe probe) {
    if (probe.testsSize()) {
      return String.valueOf(probe.size());
    }
    return probe.isWitness() ? "witness" : "option";
  }

  private void carry(Probe probe, PathSearch search) {
    if (random.nextDouble() < loss || (probe.option() != null && dropsOption)) {
      return;
    }
    long arrival = now + rttNanos + (long) (random.nextDouble() * jitterNanos);
    if (probe.size() <= pathMtu) {
      Runnable reply = () -> search.onAcknowledged(probe, returnedOption(probe), now);
      events.add(new Event(arrival, probe.number(), reply));
    } else if (packetTooBigMtu > 0) {
      events.add(
          new Event(arrival, probe.number(), () -> search.onPacketTooBig(probe, packetTooBigMtu)));
    }
  }

  private MinPmtuOption returnedOption(Probe probe) {
    if (probe.option() == null) {
      return null;
    }
    int arrived = optionArrivesAs == Integer.MAX_VALUE ? probe.option().minPmtu() : optionArrivesAs;
    return new MinPmtuOption(arrived, 0, true).reply(linkMtu);
  }
}
