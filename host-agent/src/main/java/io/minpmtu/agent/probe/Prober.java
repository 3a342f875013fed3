package io.minpmtu.agent.probe;

import io.minpmtu.agent.carrier.Carrier;
import io.minpmtu.agent.carrier.ConnectedCarrier;
import io.minpmtu.agent.carrier.Target;
import io.minpmtu.agent.carrier.tcp.TcpCarrier;
import io.minpmtu.agent.carrier.tcp.TcpConnector;
import io.minpmtu.agent.session.CarrierDetector;
import io.minpmtu.agent.session.CarrierDetector.Candidate;
import io.minpmtu.agent.session.CarrierDetector.Rank;
import io.minpmtu.agent.session.MeasurementText;
import io.minpmtu.agent.session.Via;
import io.minpmtu.discovery.Failure;
import io.minpmtu.discovery.Measurement;
import io.minpmtu.discovery.PathSearch;
import io.minpmtu.discovery.Sample;
import io.minpmtu.discovery.SearchSettings;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Measures the path to one host, once, by the best carrier that it answers to. */
public final class Prober {
  public static final Duration NO_ANSWER_TIMEOUT = Duration.ofSeconds(5);

  /** Ping has already given a size, so a silent port gets time for just one repeated SYN. */
  private static final Duration SECOND_OPINION_TIMEOUT = Duration.ofMillis(1500);

  private final ProbeSettings settings;
  private final ProbeSession session;
  private final Via via;
  private final CarrierDetector detector;
  private Carrier provenBy;
  private boolean hasTriedTcp;
  private @Nullable Integer tcpMss;
  private @Nullable String tcpProblem;

  public Prober(ProbeSession session) {
    this.session = session;
    settings = session.settings();
    via = settings.via().allowedWith(settings.secret());
    Target target = settings.target();
    detector =
        new CarrierDetector(
            TcpConnector.on(session.engine()),
            target.tcpPort() == 0 ? target.withTcpPort(Via.TCP.defaultPort()) : target,
            via == Via.ICMP ? via : Via.AUTO,
            () -> {});
    provenBy = detector.get(Rank.CLOSED_PORT);
  }

  public static ProbeResult measure(ProbeSettings settings) throws IOException {
    try (ProbeSession session = ProbeSession.open(settings)) {
      return new Prober(session).measure(NO_ANSWER_TIMEOUT);
    }
  }

  /** The timeout is for a host that answers to nothing. */
  public ProbeResult measure(Duration noAnswerTimeout) throws IOException {
    PathSearch byAgent = null;
    if (via == Via.AUTO || via == Via.AGENT) {
      if (via == Via.AUTO && !isEchoKnown()) {
        // If there is no agent, knowing about ping by then saves a round trip.
        session.send(new Question(detector.get(Rank.ECHO)));
      }
      // The search does not wait to hear that there is an agent, which saves a round trip.
      Candidate agent = detector.get(Rank.AGENT);
      byAgent = newSearch(agent);
      Measurement result = session.search(byAgent, agent, this::hasNoAgent);
      if (result != null && (detector.isAnswered(Rank.AGENT) || via == Via.AGENT)) {
        return resultOf(Via.AGENT, agent, result);
      } else if (detector.isAnswered(Rank.STUN)) {
        return searchBy(detector.get(Rank.STUN));
      }
      session.log(() -> "no agent has answered, so other carriers are tried");
    } else if (via == Via.TCP) {
      TcpCarrier tcp = TcpCarrier.open(session.engine(), settings.target());

      return resultOf(via, tcp, searchByTcp(tcp));
    } else if (via != Via.ICMP) {
      Carrier carrier = via.open(session.engine(), settings.target());
      Optional<Failure> failure =
          carrier instanceof ConnectedCarrier connected
              ? session.connect(connected)
              : Optional.empty();
      return resultOf(
          via, carrier, failure.isPresent() ? Measurement.failed(failure.get()) : search(carrier));
    }
    long timeoutNanos = noAnswerTimeout.toNanos();
    detect(Math.min(timeoutNanos, CarrierDetector.TCP_DELAY.toNanos()));
    ProbeResult byTcp = detector.wantsTcp(false) ? fallBackToTcp() : null;
    if (byTcp != null) {
      return byTcp;
    } else if (!detector.hasAnswer() && !isDetectionOver(timeoutNanos)) {
      detect(timeoutNanos);
    }
    if (!detector.hasAnswer()) {
      return resultOf(
          Via.ICMP,
          provenBy,
          Measurement.failed(Objects.requireNonNullElse(detector.refusal(), Failure.SILENT)));
    } else if (byAgent != null && detector.isAnswered(Rank.AGENT)) {
      // The agent was only far away, so its search goes on.
      return resultOf(Via.AGENT, detector.best(), session.search(byAgent, detector.best()));
    }
    if (!detector.isAnswered(Rank.ECHO) || detector.isAnswered(Rank.AGENT)) {
      return searchBy(detector.best());
    }
    ProbeResult byEcho = searchByEcho();
    if (byEcho.via() == null && detector.isAnswered(Rank.STUN)) {
      // A filter on the way back may pass nothing as large as an Echo reply or an error.
      return searchBy(detector.get(Rank.STUN));
    }
    if (detector.wantsTcp(byEcho.mayBeReturnLimit() || byEcho.via() == null)) {
      detector.tcpCarrier().setHandshakeTimeout(SECOND_OPINION_TIMEOUT);
      return Objects.requireNonNullElse(fallBackToTcp(), byEcho);
    }
    return byEcho;
  }

  /** Null if TCP is not allowed, or proves no size. */
  private @Nullable ProbeResult fallBackToTcp() throws IOException {
    if (via != Via.AUTO || hasTriedTcp) {
      return null;
    } else if (!session.engine().transport().isPrivileged()) {
      tcpProblem = "trying TCP port " + detector.tcpPort() + " needs CAP_NET_RAW";
      return null;
    }
    hasTriedTcp = true;
    TcpCarrier tcp = detector.tcpCarrier();
    session.log(() -> "trying " + tcp.name());
    Measurement result = searchByTcp(tcp);
    if (result.pmtu() == null) {
      session.log(() -> Objects.requireNonNullElse(tcpProblem, tcp.name() + " proves no size"));
      tcp.close();
      return null;
    }
    return resultOf(Via.TCP, tcp, result);
  }

  private Measurement searchByTcp(TcpCarrier tcp) throws IOException {
    Optional<Failure> failure = session.connect(tcp);
    tcpMss = tcp.mss();
    Integer announced = tcp.announcedSize();
    Integer likely = announced == null || announced > session.linkMtu() ? hint() : announced;
    Measurement result =
        failure.isPresent()
            ? Measurement.failed(failure.get())
            : session.search(session.newSearch(session.linkMtu(), tcp, likely), tcp);
    tcpProblem = tcp.explainFailure();
    Integer pmtu = result.pmtu();
    Sample sample = result.sample();
    return pmtu == null
        ? result
        : result.withFlows(
            Math.min(sample.flows(), tcp.flowsThatCarried(pmtu)), sample.pathsDiffer());
  }

  private boolean hasNoAgent() {
    boolean isOverdue =
        detector.isAnswered(Rank.CLOSED_PORT) || session.elapsedNanos() >= ProbeSession.ROUND_NANOS;
    return !detector.isAnswered(Rank.AGENT)
        && (detector.isAnswered(Rank.STUN) || (via == Via.AUTO && isOverdue));
  }

  /** Tries the carriers in rounds, until a good one has answered or it is time to give up. */
  private void detect(long timeoutNanos) throws IOException {
    // A new agent can be slower than its host's kernel, so it gets a whole round.
    boolean mayHaveAgent = via == Via.AUTO && !detector.isAnswered(Rank.CLOSED_PORT);
    if (isCarrierKnown()) {
      return;
    }
    do {
      List<Candidate> candidates = new ArrayList<>(detector.worthTrying());
      // Echo speeds up a search by the closed port, so it is wanted beside that.
      if (!isEchoKnown() && !candidates.contains(detector.get(Rank.ECHO))) {
        candidates.add(detector.get(Rank.ECHO));
      }
      candidates.forEach(this::ask);
      session.awaitRound(
          () ->
              isCarrierKnown()
                  || (!mayHaveAgent && detector.isAnswered(Rank.CLOSED_PORT) && isEchoKnown()));
    } while (!detector.isAnswered(Rank.AGENT)
        && !detector.isAnswered(Rank.CLOSED_PORT)
        && !isDetectionOver(timeoutNanos));
  }

  private boolean isCarrierKnown() {
    return detector.isAnswered(Rank.AGENT)
        || (detector.hasAnswer() && detector.worthTrying().isEmpty() && isEchoKnown());
  }

  private boolean isEchoKnown() {
    return detector.isAnswered(Rank.ECHO)
        || !session.engine().transport().mayPing(session.version());
  }

  /** The second probe is for a path that drops the option, or that loses a packet. */
  private void ask(Candidate candidate) {
    Question question = new Question(candidate);
    if (candidate.via() == Via.ICMP) {
      session.send(question.withOption());
    }
    session.send(question);
  }

  private boolean isDetectionOver(long timeoutNanos) {
    Failure refusal = detector.refusal();
    boolean mayBeOnePort = refusal == Failure.PROHIBITED || refusal == Failure.PORT_CLOSED;
    if (!detector.hasAnswer() && !mayBeOnePort) {
      return refusal != null || session.elapsedNanos() >= timeoutNanos;
    }
    return session.elapsedNanos() >= ProbeSession.RATE_LIMIT_NANOS;
  }

  /** RFC 9268 §6.3.4: a value above the link's MTU cannot be true. */
  private @Nullable Integer hint() {
    Integer hint = detector.smallestHint();
    return hint != null && hint <= session.linkMtu() ? hint : null;
  }

  private PathSearch newSearch(Carrier carrier) {
    return session.newSearch(session.linkMtu(), carrier, hint());
  }

  private Measurement search(Carrier carrier) throws IOException {
    return session.search(newSearch(carrier), carrier);
  }

  private ProbeResult searchBy(Candidate candidate) throws IOException {
    session.log(() -> "searching by " + candidate.name() + ", the best carrier that it answers to");
    return resultOf(candidate.via(), candidate, search(candidate));
  }

  private ProbeResult searchByEcho() throws IOException {
    EchoSearch search =
        new EchoSearch(session, detector.get(Rank.ECHO), detector.get(Rank.CLOSED_PORT));
    EchoSearch.Outcome outcome = search.run(hint(), () -> detector.isAnswered(Rank.CLOSED_PORT));
    return resultOf(
        Via.ICMP,
        outcome.carrier(),
        outcome.result(),
        outcome.returnMtu(),
        outcome.mayBeReturnLimit());
  }

  private ProbeResult resultOf(Via by, Carrier carrier, Measurement result) {
    return resultOf(by, carrier, result, null, false);
  }

  private ProbeResult resultOf(
      Via by, Carrier carrier, Measurement result, @Nullable Integer returnMtu, boolean isInDoubt) {

    Integer pmtu = result.pmtu();
    Integer payload = null;
    if (pmtu != null) {
      provenBy = carrier;
      payload = session.version().udpPayloadIn(pmtu) - carrier.overhead();
      if (settings.target().hasRelayBetween()) {
        // Beyond a relay, all that is proven is the packet in which the payload has arrived.
        pmtu = settings.peer().address().version().udpSizeFor(payload);
      }
    }
    Measurement whole =
        new Measurement(
            pmtu,
            result.failure(),
            by == Via.ICMP ? hint() : result.hint(),
            result.isOptionDropped(),
            result.sample(),
            session.probes(),
            session.roundTrips(),
            session.elapsedNanos());
    Failure failure = result.failure();
    session.log(
        () ->
            "result: "
                + (failure == null
                    ? MeasurementText.of(whole)
                    : via.explain(failure, settings.peer().port())));
    SearchSettings search = carrier.searchSettings().over(session.version());
    return new ProbeResult(
        pmtu == null ? null : by,
        whole,
        search.step(),
        payload,
        returnMtu,
        pmtu != null && isInDoubt,
        session.maySendOption() || !search.usesOption(),
        tcpMss,
        tcpProblem);
  }

  /** The carrier that has proven the size. If none has, it is the one that traceroute would use. */
  public Carrier provenBy() {
    return provenBy;
  }
}
