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
import java.io.UncheckedIOException;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Measures the path to one host, once, in the best way that it answers to. */
public final class Prober implements Scout.Listener {
  private final ProbeSettings settings;
  private final Errand errand;
  private final Scout scout;
  private final Map<Kind, Approach> answered = new EnumMap<>(Kind.class);
  private @Nullable Integer quotedHint;
  private @Nullable Failure refusal;
  private Method traced;

  Prober(ProbeSettings settings, Errand errand) {
    this.settings = settings;
    this.errand = errand;
    Mechanism mechanism = settings.mechanism();
    Target target = new Target(settings.firstStop(), mechanism, mechanism != Mechanism.BINDING);
    scout = new Scout(errand.node(), target, this);
    traced = methodOf(Approach.USUAL_CLOSED_PORT);
  }

  public static Finding measure(ProbeSettings settings) throws IOException {
    try (Resources resources = new Resources()) {
      return new Prober(settings, new Errand(settings, resources)).measure(Errand.PATIENCE_NANOS);
    } catch (UncheckedIOException e) {
      throw e.getCause();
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
  Finding measure(long patienceNanos) throws IOException {
    Services services = new Services(settings, errand);
    Method service = services.open();
    Failure failure = services.failure();
    int port = settings.peer().port();
    if (service != null) {
      return finding(service, failure == null ? search(service) : Measurement.failed(failure));
    } else if (settings.via() == Via.STUN) {
      return searchBy(new Approach(Kind.STUN, port));
    } else if (settings.via() == Via.ICMP) {
      return scout(List.of(new Approach(Kind.CLOSED_PORT, port), Approach.ECHO), patienceNanos);
    }
    // The search does not wait to hear that there is an agent, which saves a round trip.
    Approach agent = new Approach(Kind.AGENT, port);
    Method byAgent = methodOf(agent);
    Measurement result = errand.search(newSearch(byAgent), byAgent.carrier(), this::hasNoAgent);
    if (result != null && (has(Kind.AGENT) || !fallsBack())) {
      return finding(byAgent, result);
    } else if (has(Kind.STUN)) {
      return searchBy(new Approach(Kind.STUN, port));
    }
    return scout(
        List.of(Approach.USUAL_CLOSED_PORT, Approach.ECHO, agent, Approach.USUAL_STUN),
        patienceNanos);
  }

  private boolean fallsBack() {
    return settings.allowedVia() == Via.AUTO;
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
    // A new agent can be slower than its host's kernel, so it gets a whole round.
    boolean mayHaveAgent = settings.via() == Via.AUTO && !has(Kind.CLOSED_PORT);
    do {
      candidates.stream().filter(this::isWorthKnocking).forEach(this::knock);
      errand.awaitRound(
          () -> has(Kind.AGENT) || (!mayHaveAgent && has(Kind.CLOSED_PORT) && isEchoKnown()));
    } while (!has(Kind.AGENT) && !has(Kind.CLOSED_PORT) && !isOver(patienceNanos));
    if (answered.isEmpty()) {
      Failure failure = Objects.requireNonNullElse(refusal, Failure.SILENT);
      return finding(traced, Measurement.failed(failure));
    }
    return has(Kind.ECHO) && !has(Kind.AGENT)
        ? searchByEcho()
        : searchBy(answered.values().iterator().next());
  }

  private boolean isEchoKnown() {
    return has(Kind.ECHO) || !errand.node().sockets().mayPing(errand.version());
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

  private Method methodOf(Approach approach) {
    return new Method(approach.via(), scout.carrier(approach), approach.search(scout.target()));
  }

  private PathSearch newSearch(Method method) {
    PathSearch search =
        new PathSearch(errand.linkMtu(), method.search().over(errand.version()), System.nanoTime());
    if (quotedHint != null) {
      search.tryFirst(quotedHint);
    }
    return search;
  }

  private Measurement search(Method method) throws ErrnoException {
    return errand.search(newSearch(method), method.carrier());
  }

  private Finding searchBy(Approach approach) throws ErrnoException {
    Method method = methodOf(approach);
    return finding(method, search(method));
  }

  /** Echo is fast and a closed port is exact, so the first searches and the second checks. */
  private Finding searchByEcho() throws ErrnoException {
    Method byEcho = methodOf(Approach.ECHO);
    Method byPort = methodOf(answered.getOrDefault(Kind.CLOSED_PORT, Approach.USUAL_CLOSED_PORT));
    EchoSearch echo = new EchoSearch(errand, byEcho.carrier(), byPort.carrier());
    Measurement bothWays = echo.run(quotedHint);
    Integer pmtu = bothWays.pmtu();
    if (!has(Kind.CLOSED_PORT)) {
      // Unless the paths have shown themselves, every Echo may have taken the same one.
      boolean isOneFlow = pmtu != null && !bothWays.sample().pathsDiffer();
      Measurement result = isOneFlow ? bothWays.withFlows(1, false) : bothWays;
      return finding(byEcho, result, null, !echo.hasReachedCeiling(bothWays));
    } else if (pmtu != null) {
      boolean pathsDiffer = bothWays.sample().pathsDiffer();
      EchoSearch.Check check = echo.checkOneByteMore(pmtu, pathsDiffer);
      if (check != EchoSearch.Check.FAILS) {
        int flows = pathsDiffer ? bothWays.sample().flows() : echo.checkFlows(pmtu);
        if (flows > 0) {
          Measurement checked = bothWays.withFlows(flows, pathsDiffer);
          return finding(byPort, checked, null, check == EchoSearch.Check.UNKNOWN);
        }
      }
    }
    Measurement there = search(byPort);
    boolean isBackSmaller = pmtu != null && there.pmtu() != null && pmtu < there.pmtu();
    return finding(byPort, there, isBackSmaller ? pmtu : null, false);
  }

  private Finding finding(Method method, Measurement result) {
    return finding(method, result, null, false);
  }

  private Finding finding(
      Method method, Measurement result, @Nullable Integer returnMtu, boolean isInDoubt) {
    Integer pmtu = result.pmtu();
    Integer payload = null;
    if (pmtu != null) {
      traced = method;
      payload = errand.version().udpPayloadIn(pmtu) - method.overhead();
      if (settings.hasRelayBetween()) {
        // Beyond a relay, all that is proven is the packet in which the payload has arrived.
        pmtu = settings.peer().address().version().udpSizeFor(payload);
      }
    }
    Measurement whole =
        new Measurement(
            pmtu,
            result.failure(),
            method.via() == Via.ICMP ? quotedHint : result.hint(),
            result.isOptionDropped(),
            result.sample(),
            errand.probes(),
            errand.roundTrips(),
            errand.elapsedNanos());
    boolean wantsOption = method.search().over(errand.version()).usesOption();
    return new Finding(
        pmtu == null ? null : method.via(),
        whole,
        method.search().step(),
        payload,
        returnMtu,
        pmtu != null && isInDoubt,
        errand.maySendOption() || !wantsOption);
  }

  /** For a trace: what has proven the size, or if nothing has, what traceroute would use. */
  Method traced() {
    return traced;
  }
}
