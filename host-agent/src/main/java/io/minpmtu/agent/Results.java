package io.minpmtu.agent;

import io.minpmtu.codec.IpAddress;
import io.minpmtu.discovery.Failure;
import io.minpmtu.discovery.Measurement;
import io.minpmtu.discovery.PathTracker;
import io.minpmtu.linux.daemon.Counters;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Acts on what is learnt about one path: caches it, counts it, and logs it if it is news. */
final class Results implements PathTracker.Listener {
  private final IpAddress peer;
  private final DestinationCache cache;
  private final Counters<AgentCounter> counters;
  private final Agent.Observer observer;
  private int lastProven;
  private String finding = "";
  private @Nullable String approachNote;
  private @Nullable String cacheNote;

  Results(
      IpAddress peer,
      DestinationCache cache,
      Counters<AgentCounter> counters,
      Agent.Observer observer) {
    this.peer = peer;
    this.cache = cache;
    this.counters = counters;
    this.observer = observer;
  }

  void setApproach(Approach approach) {
    approachNote =
        switch (approach.kind()) {
          case AGENT -> null;
          case CLOSED_PORT -> "no agent, so by a closed port";
          case ECHO -> "no agent, so by ping, whose way back may be the limit";
          case CANDIDATE -> "an ICE candidate or a TURN client, so exact to 4 bytes";
          case STUN -> "no agent, so by STUN, which is exact to 4 bytes";
        };
  }

  @Nullable String note() {
    if (cacheNote == null) {
      return approachNote;
    }
    return approachNote == null ? cacheNote : approachNote + "; " + cacheNote;
  }

  @Override
  public void onMeasured(Measurement result) {
    Integer pmtu = result.pmtu();
    if (pmtu != null) {
      counters.increment(AgentCounter.MEASURED);
      if (lastProven != 0 && pmtu != lastProven) {
        counters.increment(pmtu > lastProven ? AgentCounter.RISES : AgentCounter.FALLS);
      }
      lastProven = pmtu;
      observer.onConverged(result.elapsedNanos());
      store(pmtu, result.describe() + (approachNote == null ? "" : "; " + approachNote));
      return;
    }
    counters.increment(AgentCounter.MEASUREMENT_FAILED);
    // A peer that is down says nothing about the path's size, so its route is left to lapse.
    if (result.failure() == Failure.BELOW_MINIMUM) {
      cache.remove(peer);
    }
    report(result.describe(), null);
  }

  @Override
  public void onConfirmed(int pmtu) {
    store(pmtu, finding);
  }

  @Override
  public void onBlackHole() {
    counters.increment(AgentCounter.BLACK_HOLES);
    report("black hole: packets of " + lastProven + " bytes no longer arrive", null);
  }

  @Override
  public void onFallBack() {
    int base = peer.version().baseMtu();
    // An IPv4 path may have been smaller than the base already.
    int size = lastProven == 0 ? base : Math.min(base, lastProven);
    store(size, "using " + size + " until the search ends");
  }

  /** Writes or renews a size. */
  void store(int size, String why) {
    report(why, cache.put(peer, size, System.nanoTime()));
  }

  private void report(String newFinding, @Nullable String newCacheNote) {
    if (!newFinding.equals(finding) || !Objects.equals(newCacheNote, cacheNote)) {
      finding = newFinding;
      cacheNote = newCacheNote;
      observer.log(peer + ": " + finding + (cacheNote == null ? "" : "; " + cacheNote));
    }
  }
}
