package io.minpmtu.agent;

import io.minpmtu.discovery.Probe;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Function;

/** Sends probes of a given size to one peer, in a form that the peer acknowledges. */
interface Carrier {
  int USUAL_HOP_LIMIT = 0;

  void send(Probe probe, int hopLimit, Fate fate);

  /** A carrier may have a cheaper way with a whole round. */
  default void sendRound(List<Probe> round, Function<Probe, Fate> fates) {
    round.forEach(probe -> send(probe, USUAL_HOP_LIMIT, fates.apply(probe)));
  }

  /** The same carrier, with a relay in front of each probe's fate. */
  default Carrier through(BiFunction<Probe, Fate, Fate> relay) {
    Carrier inner = this;
    return new Carrier() {
      @Override
      public void send(Probe probe, int hopLimit, Fate fate) {
        inner.send(probe, hopLimit, relay.apply(probe, fate));
      }

      @Override
      public void sendRound(List<Probe> round, Function<Probe, Fate> fates) {
        inner.sendRound(round, probe -> relay.apply(probe, fates.apply(probe)));
      }
    };
  }
}
