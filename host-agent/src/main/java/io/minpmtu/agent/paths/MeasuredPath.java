package io.minpmtu.agent.paths;

import io.minpmtu.agent.carrier.Carrier;
import io.minpmtu.agent.carrier.stun.CandidateCarrier;
import io.minpmtu.agent.carrier.tcp.TcpConnector;
import io.minpmtu.agent.engine.ProbeEngine;
import io.minpmtu.agent.engine.Scheduler;
import io.minpmtu.agent.session.CarrierDetector;
import io.minpmtu.agent.session.CarrierDetector.Candidate;
import io.minpmtu.agent.session.CarrierDetector.Rank;
import io.minpmtu.agent.session.MeasurementText;
import io.minpmtu.agent.session.ProbeRunner;
import io.minpmtu.agent.session.Via;
import io.minpmtu.agent.sizes.Direction;
import io.minpmtu.agent.sizes.PathPublisher;
import io.minpmtu.agent.sizes.Stall;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.discovery.Measurement;
import io.minpmtu.discovery.PathTracker;
import io.minpmtu.discovery.SearchSettings;
import io.minpmtu.discovery.TrackerSettings;
import io.minpmtu.linux.socket.Endpoint;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** Follows one path with a {@link PathTracker}, over the best carrier that its peer answers to. */
final class MeasuredPath implements Path {
  private static final long NEVER_NANOS = TimeUnit.DAYS.toNanos(36_500);

  /** A closed port has few answers to give, so it waits at most this long for ping's size. */
  private static final long ECHO_WAIT_NANOS = TimeUnit.SECONDS.toNanos(8);

  private static final long MIN_STALL_SPACING_NANOS = TimeUnit.SECONDS.toNanos(5);

  private final PathPolicy.Measure policy;
  private final ProbeEngine engine;
  private final PathPublisher publisher;
  private final PathFlows flows;
  private final CarrierDetector detector;
  private final CarrierTrials trials;
  private final EchoTracker echo;
  private final Scheduler.Timer carrierChange;
  private final Shared shared;
  private final Turns turns;

  private Tracking tracking;
  private boolean isRunning;
  private boolean awaitsEcho;
  private boolean hasEverAnswered;
  private @Nullable Measurement lastSeen;
  private int chargedConnections;
  private long nextStallNanos;

  /** It sends nothing until it is started. */
  MeasuredPath(
      PathPolicy.Measure policy, TcpConnector connector, PathPublisher publisher, Shared shared) {
    this.shared = shared;
    this.policy = policy;
    this.publisher = publisher;
    ProbeEngine engine = connector.engine();
    this.engine = engine;
    flows = new PathFlows(shared.flows);
    // The change waits for a timer, so that the answers of one round are all heard first.
    carrierChange = engine.scheduler().newTimer(this::changeCarrier);
    turns = new Turns(engine, shared, publisher, this::onTurn);
    detector =
        new CarrierDetector(connector, policy.target(), policy.via(), this::scheduleCarrierChange);
    if (policy.via() == Via.TCP && detector.tcpPort() == 0) {
      detector.setTcpPort(Via.TCP.defaultPort());
    }
    trials = new CarrierTrials(engine, policy, detector, this::tracking, shared);
    echo = new EchoTracker(engine, policy, shared, publisher, this::onEchoSettled, this::charge);
    nextStallNanos = engine.nowNanos();
    long never = engine.nowNanos() + NEVER_NANOS;
    tracking =
        policy.via() == Via.ICE
            ? track(
                Via.ICE,
                new CandidateCarrier(engine, policy.target().peer()),
                "an ICE candidate or a TURN client, so exact to 4 bytes",
                never)
            : track(detector.best(), never);
  }

  private Tracking tracking() {
    return tracking;
  }

  private void charge(int probes) {
    int connections =
        tracking.via() == Via.TCP ? detector.tcpCarrier().connectionCount() : chargedConnections;
    if (policy.isFound()) {
      turns.charge(probes, connections - chargedConnections);
    }
    chargedConnections = connections;
  }

  void startInTurn() {
    turns.awaitFirst();
  }

  private void onTurn() {
    if (isRunning) {
      tracking.runner().resume();
    } else {
      start(engine.nowNanos());
    }
  }

  void start(long startNanos) {
    isRunning = true;

    // Until ping has had its turn, the way back is not taken to be as wide as the way out.
    publisher.onEcho(0, policy.via() == Via.AUTO);
    tracking.searchAt(startNanos);
    trials.start(startNanos);
  }

  private Tracking track(Candidate carrier, long startNanos) {
    return track(carrier.via(), carrier, carrier.note(), startNanos);
  }

  private Tracking track(Via via, Carrier carrier, @Nullable String note, long startNanos) {
    Endpoint peer = policy.target().peer();
    SearchSettings search = carrier.searchSettings().over(peer.address().version());
    Duration interval = via == Via.TCP ? CarrierTrials.tcpInterval(policy) : policy.checkInterval();
    TcpSearches byTcp = via == Via.TCP ? new TcpSearches(detector.tcpCarrier(), publisher) : null;
    PathTracker tracker =
        new PathTracker(
            new TrackerSettings(search, interval, policy.ageing()),
            () -> engine.transport().linkMtuTowards(peer),
            byTcp == null ? publisher : byTcp,
            startNanos);
    if (via != Via.AGENT) {
      tracker.setLikelySize(() -> likelySize(via));
    }
    publisher.setCarrierNote(note);
    // Each TCP connection has a new port of its own.
    Carrier onFlows = via == Via.TCP ? carrier : flows.over(carrier);
    return new Tracking(
        via,
        carrier,
        tracker,
        new ProbeRunner(engine, peer.address(), tracker, onFlows, this::afterStep),
        byTcp);
  }

  /** An MSS that this host's link carries in full says nothing about the path. */
  private int likelySize(Via via) {
    Endpoint peer = policy.target().peer();
    Integer announced = via == Via.TCP ? detector.tcpCarrier().announcedSize() : null;
    if (echo.size() != 0) {
      return echo.size();
    } else if (announced != null && announced < engine.transport().linkMtuTowards(peer)) {
      return announced;
    }
    return policy.isFound() ? shared.likelySize(peer.address().version()) : 0;
  }

  private void afterStep() {
    awaitsEcho = false;
    PathTracker tracker = tracking.tracker();
    if (tracker.isWaiting()) {
      if (tracking.via() == Via.TCP) {
        detector.closeConnections();
      }
      flows.rest(tracker.lastMeasurement());
      followWayBack(tracker.lastMeasurement());
      echo.resume();
    }
    if (policy.isFound()) {
      keepToBudget(tracker);
    }
    trials.afterStep();
  }

  private void keepToBudget(PathTracker tracker) {
    charge(tracking.runner().takeNewProbes());
    hasEverAnswered |= detector.hasAnswer();
    if (tracker.isWaiting()) {
      tracking.runner().stop();
      if (hasEverAnswered) {
        turns.await(tracker.deadlineNanos());
      } else {
        turns.awaitAfterSilence(policy.checkInterval());
      }
    }
  }

  @SuppressWarnings("ReferenceEquality") // A new search may find just what the last one did.
  private void followWayBack(@Nullable Measurement last) {
    if (last == lastSeen || last == null) {
      return;
    }
    lastSeen = last;
    Integer pmtu = last.pmtu();
    if (pmtu != null && policy.via() == Via.AUTO) {
      shared.noteSize(publisher.key().peer().version(), pmtu);
      // Only in IPv4 can ping's own search have taken replies that came in fragments.
      if (tracking.carrier().equals(detector.get(Rank.ECHO)) && !publisher.key().peer().isIpv4()) {
        echo.adopt(pmtu);
      } else {
        echo.measureUpTo(pmtu);
      }
      if (tracking.via() == Via.TCP) {
        trials.onTcpResult(pmtu, echo.size());
      }
    }
  }

  /** It goes before the tracker's next step, in which the old carrier might fail in public. */
  private void scheduleCarrierChange() {
    carrierChange.set(engine.nowNanos() - NEVER_NANOS);
  }

  private void changeCarrier(long nowNanos) {
    if (trials.makesDo() && detector.isAnswered(Rank.ECHO)) {
      detector.avoid(Rank.CLOSED_PORT);
    }
    if (!isRunning || !detector.hasAnswer() || detector.best().equals(tracking.carrier())) {
      return;
    }

    tracking.runner().stop();
    awaitsEcho = detector.best().rank() == Rank.CLOSED_PORT && !echo.hasAsked();
    tracking = track(detector.best(), nowNanos + (awaitsEcho ? ECHO_WAIT_NANOS : 0));
    if (awaitsEcho) {
      echo.measureUpTo(0);
    }
  }

  private void onEchoSettled() {
    if (awaitsEcho && echo.size() != 0 && trials.makesDo()) {
      // A search by the closed port is slow, and ping's size is safe.
      detector.avoid(Rank.CLOSED_PORT);
      detector.get(Rank.ECHO).tryOnce();
    } else if (awaitsEcho) {
      tracking.searchAt(engine.nowNanos());
    }
    awaitsEcho = false;
  }

  /** A size that is proven gets a check, and without one the path falls back. */
  void onStall(Stall stall) {
    if (!publisher.allows(stall)) {
      return;
    }
    boolean isProven =
        stall.direction() == Direction.OUT
            ? tracking.tracker().pmtu() != null
            : publisher.isBackProven();
    if (!isProven) {
      publisher.fallBack(stall, echo.size());
    }
    long now = engine.nowNanos();
    if (publisher.key().isMeasurable() && now - nextStallNanos >= 0) {
      nextStallNanos = now + MIN_STALL_SPACING_NANOS;
      tracking.tracker().checkNow(now);
      turns.hurry();
      echo.checkNow();
    }
  }

  @Override
  public void onPeersProbe(Endpoint peer, IpAddress local, int size) {
    publisher.onPeersProbe(peer, local, size);
  }

  @Override
  public boolean mayStall() {
    return tracking.tracker().pmtu() == null || !publisher.isBackProven();
  }

  @Override
  public boolean wantsTcpPort() {
    return policy.target().tcpPort() == 0 && (tracking.via() == Via.TCP || trials.needsTcp());
  }

  @Override
  public void offerTcpPort(int port, long rttNanos) {
    if (policy.target().tcpPort() == 0 && port != detector.tcpPort()) {
      detector.setTcpPort(port);
      trials.onTcpPort(rttNanos);
    }
  }

  @Override
  public void restart(LongSupplier startTimes) {
    trials.makeDue();
    if (!tracking.tracker().isSearchDue()) {
      long start = policy.isFound() ? engine.nowNanos() : startTimes.getAsLong();
      publisher.doubt();
      tracking.searchAt(start);
      echo.searchAgain(start);
      if (policy.isFound()) {
        tracking.runner().stop();
        turns.await(start);
      }
    }
  }

  @Override
  public void stop() {
    isRunning = false;
    flows.releaseAll();
    carrierChange.cancel();
    turns.cancel();
    trials.stop();
    echo.stop();
    publisher.stop();
    detector.closeConnections();
    tracking.runner().stop();
  }

  @Override
  public PathStatus status(PathStatus.Source source) {
    PathTracker tracker = tracking.tracker();
    Via via = tracker.pmtu() == null ? null : tracking.via();
    return new PathStatus(
        publisher.key(),
        source,
        PathStatus.nameOf(tracker.state()),
        tracker.pmtu(),
        via,
        tracking.lastMeasurement(),
        detector.tcpMss(),
        publisher.inForce(),
        MeasurementText.join(via == null ? whyUnmeasured() : null, publisher.note()));
  }

  private @Nullable String whyUnmeasured() {
    if (!publisher.key().isMeasurable()) {
      return "no policy rule lets this host's own probes use that table; add one for an address of"
          + " its own";
    }
    return isRunning ? detector.explainTcpFailure() : "it waits for its turn to be measured";
  }

  @Override
  public boolean hasFailed() {
    return tracking.hasFailed();
  }
}
