package io.minpmtu.agent;

import io.minpmtu.agent.Approach.Kind;
import io.minpmtu.agent.Errand.Question;
import io.minpmtu.codec.Ipv6Packet;
import io.minpmtu.discovery.Failure;
import io.minpmtu.discovery.Measurement;
import io.minpmtu.discovery.PathSearch;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.Resources;
import java.io.IOException;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Measures the path to one host, once, in the best way that it answers to. */
public final class Prober implements Scout.Listener {
  private static final long PATIENCE_NANOS = TimeUnit.SECONDS.toNanos(5);

  private final ProbeSettings settings;
  private final Errand errand;
  private final Scout scout;
  private final Map<Kind, Approach> answered = new EnumMap<>(Kind.class);
  private @Nullable Integer quotedHint;
  private @Nullable Failure refusal;
  private Approach used = Approach.USUAL_CLOSED_PORT;

  Prober(ProbeSettings settings, Errand errand) {
    this.settings = settings;
    this.errand = errand;
    Mechanism mechanism = settings.mechanism();
    Target target = new Target(settings.peer(), mechanism, mechanism != Mechanism.BINDING);
    scout = new Scout(errand.node(), target, this);
  }

  public static Finding measure(ProbeSettings settings) throws IOException {
    try (Resources resources = new Resources()) {
      return new Prober(settings, new Errand(settings, resources)).measure(PATIENCE_NANOS);
    }
  }

  @Override
  public void onAnswer(Approach approach, @Nullable Integer minPmtu, long nowNanos) {
    answered.putIfAbsent(approach.kind(), approach);
    int limit = quotedHint == null ? errand.linkMtu() : quotedHint;
    if (minPmtu != null && minPmtu >= Ipv6Packet.MIN_MTU && minPmtu <= limit) {
      quotedHint = minPmtu;
    }
  }

  @Override
  public void onRefusal(Failure failure) {
    refusal = failure;
  }

  /** The patience is with a host that answers in no way. */
  Finding measure(long patienceNanos) throws ErrnoException {
    int port = settings.peer().port();
    if (settings.via() == Via.STUN) {
      return searchBy(new Approach(Kind.STUN, port));
    } else if (settings.via() == Via.ICMP) {
      return scout(List.of(new Approach(Kind.CLOSED_PORT, port), Approach.ECHO), patienceNanos);
    }
    // The search does not wait to hear that there is an agent, which saves a round trip.
    Approach agent = new Approach(Kind.AGENT, port);
    Measurement result = errand.search(newSearch(agent), scout.carrier(agent), this::hasNoAgent);
    if (result != null && (has(Kind.AGENT) || !fallsBack())) {
      return finding(agent, result);
    } else if (has(Kind.STUN)) {
      return searchBy(new Approach(Kind.STUN, port));
    }
    return scout(
        List.of(Approach.USUAL_CLOSED_PORT, Approach.ECHO, agent, Approach.USUAL_STUN),
        patienceNanos);
  }

  private boolean fallsBack() {
    return settings.via() == Via.AUTO && settings.secret() == null;
  }

  private boolean hasNoAgent() {
    boolean isOverdue = has(Kind.CLOSED_PORT) || errand.elapsedNanos() >= Errand.ROUND_NANOS;
    return !has(Kind.AGENT) && (has(Kind.STUN) || (fallsBack() && isOverdue));
  }

  private boolean has(Kind kind) {
    return answered.containsKey(kind);
  }

  /** Knocks in every way that could still be of use, and then searches by the best. */
  private Finding scout(List<Approach> candidates, long patienceNanos) throws ErrnoException {
    // An agent that has just started can be slower than its host's kernel, so it gets a whole
    // round.
    boolean mayHaveAgent = settings.via() == Via.AUTO && !has(Kind.CLOSED_PORT);
    do {
      candidates.stream().filter(this::isWorthKnocking).forEach(this::knock);
      errand.awaitRound(
          () -> has(Kind.AGENT) || (!mayHaveAgent && has(Kind.CLOSED_PORT) && isEchoKnown()));
    } while (!has(Kind.AGENT) && !has(Kind.CLOSED_PORT) && !isOver(patienceNanos));
    if (answered.isEmpty()) {
      Failure failure = Objects.requireNonNullElse(refusal, Failure.SILENT);
      return finding(used, Measurement.failed(failure));
    }
    return has(Kind.ECHO) && !has(Kind.AGENT)
        ? searchByEcho()
        : searchBy(answered.values().iterator().next());
  }

  private boolean isEchoKnown() {
    return has(Kind.ECHO) || !errand.node().mayPing();
  }

  private boolean isWorthKnocking(Approach approach) {
    return approach.kind() == Kind.ECHO ? !isEchoKnown() : !has(Kind.CLOSED_PORT);
  }

  /** The second probe is for a path that drops the option, or that loses a packet. */
  private void knock(Approach approach) {
    Question question = new Question(scout.carrier(approach));
    if (approach.kind() == Kind.CLOSED_PORT || approach.kind() == Kind.ECHO) {
      errand.send(question.withOption());
    }
    errand.send(question);
  }

  private boolean isOver(long patienceNanos) {
    boolean mayBeOnePort = refusal == Failure.PROHIBITED || refusal == Failure.PORT_CLOSED;
    if (answered.isEmpty() && !mayBeOnePort) {
      return refusal != null || errand.elapsedNanos() >= patienceNanos;
    }
    return errand.elapsedNanos() >= Errand.RATE_LIMIT_NANOS;
  }

  private PathSearch newSearch(Approach approach) {
    PathSearch search =
        new PathSearch(errand.linkMtu(), approach.search(settings.mechanism()), System.nanoTime());
    if (quotedHint != null) {
      search.tryFirst(quotedHint);
    }
    return search;
  }

  private Finding searchBy(Approach approach) throws ErrnoException {
    return finding(approach, errand.search(newSearch(approach), scout.carrier(approach)));
  }

  /** Echo is fast and a closed port is exact, so the first searches and the second checks. */
  private Finding searchByEcho() throws ErrnoException {
    Approach closedPort = answered.getOrDefault(Kind.CLOSED_PORT, Approach.USUAL_CLOSED_PORT);
    EchoSearch echo =
        new EchoSearch(errand, scout.carrier(Approach.ECHO), scout.carrier(closedPort));
    Measurement bothWays = echo.run(quotedHint);
    Integer pmtu = bothWays.pmtu();
    if (!has(Kind.CLOSED_PORT)) {
      // Unless the paths have shown themselves, every Echo may have taken the same one.
      boolean isOneFlow = pmtu != null && !bothWays.sample().pathsDiffer();
      Measurement result = isOneFlow ? EchoSearch.withSample(bothWays, 1, false) : bothWays;
      return finding(Approach.ECHO, result, null, !echo.hasReachedCeiling(bothWays));
    } else if (pmtu == null) {
      return searchBy(closedPort);
    }
    boolean pathsDiffer = bothWays.sample().pathsDiffer();
    EchoSearch.Check check = echo.checkOneByteMore(pmtu, pathsDiffer);
    if (check != EchoSearch.Check.FAILS) {
      int flows = pathsDiffer ? bothWays.sample().flows() : echo.checkFlows(pmtu);
      if (flows > 0) {
        Measurement checked = EchoSearch.withSample(bothWays, flows, pathsDiffer);
        return finding(Approach.ECHO, checked, null, check == EchoSearch.Check.UNKNOWN);
      }
    }
    Measurement there = errand.search(newSearch(closedPort), scout.carrier(closedPort));
    Integer forward = there.pmtu();
    return finding(closedPort, there, forward != null && pmtu < forward ? pmtu : null, false);
  }

  private Finding finding(Approach approach, Measurement result) {
    return finding(approach, result, null, false);
  }

  private Finding finding(
      Approach approach, Measurement result, @Nullable Integer returnMtu, boolean isInDoubt) {
    boolean isProven = result.pmtu() != null;
    used = isProven ? approach : used;
    Measurement whole =
        new Measurement(
            result.pmtu(),
            result.failure(),
            approach.kind() == Kind.AGENT ? result.hint() : quotedHint,
            result.isOptionDropped(),
            result.sample(),
            errand.probes(),
            errand.roundTrips(),
            errand.elapsedNanos());
    return new Finding(
        isProven ? approach.via() : null,
        whole,
        approach.search(settings.mechanism()).step(),
        returnMtu,
        isProven && isInDoubt,
        errand.node().isPrivileged());
  }

  /**
   * For a trace. A closed port is better than Echo: it quotes the option, and has ports to hash.
   */
  Carrier carrier() {
    boolean isEcho = used.kind() == Kind.ECHO;
    return scout.carrier(isEcho ? answered.getOrDefault(Kind.CLOSED_PORT, used) : used);
  }
}
