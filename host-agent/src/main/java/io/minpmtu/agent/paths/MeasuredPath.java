package io.minpmtu.agent.paths;

import io.minpmtu.agent.carrier.Carrier;
import io.minpmtu.agent.carrier.stun.CandidateCarrier;
import io.minpmtu.agent.carrier.tcp.TcpConnector;
import io.minpmtu.agent.engine.ProbeEngine;
import io.minpmtu.agent.engine.Scheduler;
import io.minpmtu.agent.session.CarrierDetector;
import io.minpmtu.agent.session.CarrierDetector.Candidate;
import io.minpmtu.agent.session.CarrierDetector.Rank;
import io.minpmtu.agent.session.ProbeRunner;
import io.minpmtu.agent.session.Via;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.discovery.PathState;
import io.minpmtu.discovery.PathTracker;
import io.minpmtu.discovery.SearchSettings;
import io.minpmtu.discovery.TrackerSettings;
import io.minpmtu.linux.socket.Endpoint;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** Follows one path with a {@link PathTracker}, over the best carrier that its peer answers to. */
final class MeasuredPath implements Path {
  private static final int INTERVALS_BETWEEN_DETECTIONS = 6;

  /** Each check by TCP is a connection, which the server may log. */
  private static final Duration MIN_TCP_INTERVAL = Duration.ofSeconds(5);

  private final PathPolicy.Measure policy;
  private final ProbeEngine engine;
  private final PathPublisher publisher;
  private final PathFlows flows;
  private final CarrierDetector detector;
  private final Scheduler.Timer carrierChange;
  private final Scheduler.Timer tcpFallback;
  private Tracking tracking;
  private long nextTcpNanos;
  private long nextDetectionNanos;
  private boolean isStopped;

  private record Tracking(
      Via via,
      Carrier carrier,
      PathTracker tracker,
      ProbeRunner runner,
      @Nullable TcpSearches byTcp) {}

  MeasuredPath(
      PathPolicy.Measure policy,
      TcpConnector connector,
      PathPublisher publisher,
      FlowPool pool,
      long startNanos) {
    flows = new PathFlows(pool);
    this.policy = policy;
    ProbeEngine engine = connector.engine();
    this.engine = engine;
    this.publisher = publisher;
    // The change waits for a timer, so that the answers of one round are all heard first.
    carrierChange = engine.scheduler().newTimer(this::changeCarrier);
    detector =
        new CarrierDetector(connector, policy.target(), policy.via(), this::scheduleCarrierChange);
    if (policy.via() == Via.TCP && detector.tcpPort() == 0) {
      detector.setTcpPort(Via.TCP.defaultPort());
    }
    tcpFallback = engine.scheduler().newTimer(this::tryTcpIfDue);
    nextTcpNanos = startNanos + CarrierDetector.TCP_DELAY.toNanos();
    nextDetectionNanos = startNanos;
    tracking =
        policy.via() == Via.ICE
            ? track(
                Via.ICE,
                new CandidateCarrier(engine, policy.target().peer()),
                "an ICE candidate or a TURN client, so exact to 4 bytes",
                startNanos)
            : track(detector.best(), startNanos);
  }

  private Tracking track(Candidate carrier, long startNanos) {
    return track(carrier.via(), carrier, carrier.note(), startNanos);
  }

  private Tracking track(Via via, Carrier carrier, @Nullable String note, long startNanos) {
    Endpoint peer = policy.target().peer();
    SearchSettings search = carrier.searchSettings().over(peer.address().version());
    TcpSearches byTcp = via == Via.TCP ? new TcpSearches(detector.tcpCarrier(), publisher) : null;
    PathTracker tracker =
        new PathTracker(
            new TrackerSettings(
                search, via == Via.TCP ? tcpInterval() : policy.checkInterval(), policy.ageing()),
            () -> engine.transport().linkMtuTowards(peer),
            byTcp == null ? publisher : byTcp,
            startNanos);
    if (byTcp != null) {
      tracker.setLikelySize(this::sizeFromMss);
    }
    publisher.setCarrierNote(note);
    // Each TCP connection has a new port of its own.
    Carrier onFlows = via == Via.TCP ? carrier : flows.over(carrier);
    return new Tracking(
        via,
        carrier,
        tracker,
        new ProbeRunner(engine, peer.address(), tracker, onFlows, this::afterAdvance),
        byTcp);
  }

  /** An MSS that this host's link cannot carry says nothing about the path. */
  private int sizeFromMss() {
    Integer size = detector.tcpCarrier().announcedSize();
    return size == null || size > engine.transport().linkMtuTowards(policy.target().peer())
        ? 0
        : size;
  }

  private void afterAdvance() {
    if (tracking.via() == Via.TCP && tracking.tracker().isWaiting()) {
      detector.closeConnections();
    }
    if (tracking.tracker().isWaiting()) {
      flows.rest(tracking.tracker().lastMeasurement());
    }
    detectIfDue();
    scheduleTcp();
  }

  private Duration tcpInterval() {
    return Collections.max(List.of(policy.checkInterval(), MIN_TCP_INTERVAL));
  }

  /** It goes before the tracker's next step, in which the old carrier might fail in public. */
  private void scheduleCarrierChange() {
    long now = engine.nowNanos();
    carrierChange.set(now + Math.min(0, tracking.tracker().deadlineNanos() - now));
  }

  private void changeCarrier(long nowNanos) {
    if (!isStopped && detector.hasAnswer() && !detector.best().equals(tracking.carrier())) {
      tracking.runner().stop();
      tracking = track(detector.best(), nowNanos);
    }
  }

  /** Looks for a better carrier now and then, or for any if this one has failed. */
  private void detectIfDue() {
    long now = engine.nowNanos();
    boolean mayImprove = hasFailed() || tracking.via() != Via.AGENT;
    if (policy.via() == Via.AUTO && mayImprove && now - nextDetectionNanos >= 0) {
      nextDetectionNanos = now + INTERVALS_BETWEEN_DETECTIONS * policy.checkInterval().toNanos();
      if (hasFailed()) {
        detector.forgetAnswers();
      }
      detector.worthTrying().stream()
          .filter(other -> !other.equals(tracking.carrier()))
          .forEach(Candidate::tryOnce);
      long othersHaveAnswered = now + CarrierDetector.TCP_DELAY.toNanos();
      nextTcpNanos = othersHaveAnswered - nextTcpNanos > 0 ? othersHaveAnswered : nextTcpNanos;
    }
  }

  private void scheduleTcp() {
    if (mayTryTcp()) {
      tcpFallback.set(nextTcpNanos);
    }
  }

  private boolean mayTryTcp() {
    return !isStopped && detector.tcpPort() != 0 && tracking.via() != Via.TCP && needsTcp();
  }

  private boolean needsTcp() {
    Integer pmtu = tracking.tracker().pmtu();
    if (!detector.isAnswered(Rank.ECHO) || !detector.best().equals(tracking.carrier())) {
      // An agent's answers to probes of a size do not reach the detector.
      return pmtu == null && detector.wantsTcp(false);
    }
    return detector.wantsTcp(
        tracking.tracker().lastMeasurement() != null
            && (pmtu == null || pmtu < engine.transport().linkMtuTowards(policy.target().peer())));
  }

  private void tryTcpIfDue(long nowNanos) {
    if (mayTryTcp()) {
      nextTcpNanos = nowNanos + INTERVALS_BETWEEN_DETECTIONS * tcpInterval().toNanos();
      detector.get(Rank.TCP).tryOnce();
    }
  }

  @Override
  public boolean wantsTcpPort() {
    return policy.target().tcpPort() == 0 && (tracking.via() == Via.TCP || needsTcp());
  }

  @Override
  public void offerTcpPort(int port) {
    if (policy.target().tcpPort() == 0 && port != detector.tcpPort()) {
      detector.setTcpPort(port);
      scheduleTcp();
    }
  }

  @Override
  public void restart(LongSupplier startTimes) {
    nextDetectionNanos = engine.nowNanos();
    if (!tracking.tracker().isSearchDue()) {
      tracking.tracker().searchAgain(startTimes.getAsLong());
      tracking.runner().reschedule();
    }
  }

  @Override
  public void stop() {
    isStopped = true;
    flows.releaseAll();
    carrierChange.cancel();
    tcpFallback.cancel();
    detector.closeConnections();
    tracking.runner().stop();
  }

  @Override
  public PathStatus status(IpAddress peer, PathStatus.Source source) {
    PathTracker tracker = tracking.tracker();
    Via via = tracker.pmtu() == null ? null : tracking.via();
    String problem = via == null ? detector.explainTcpFailure() : null;
    TcpSearches byTcp = tracking.byTcp();
    return new PathStatus(
        peer,
        source,
        PathStatus.nameOf(tracker.state()),
        tracker.pmtu(),
        via,
        byTcp == null ? tracker.lastMeasurement() : byTcp.lastMeasurement(),
        problem == null ? publisher.note() : problem,
        null,
        detector.tcpMss());
  }

  @Override
  public boolean hasFailed() {
    return tracking.tracker().state() == PathState.DISABLED
        && tracking.tracker().lastMeasurement() != null;
  }
}
