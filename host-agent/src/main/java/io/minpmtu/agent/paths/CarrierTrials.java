package io.minpmtu.agent.paths;

import io.minpmtu.agent.engine.ProbeEngine;
import io.minpmtu.agent.engine.Scheduler;
import io.minpmtu.agent.session.CarrierDetector;
import io.minpmtu.agent.session.CarrierDetector.Candidate;
import io.minpmtu.agent.session.CarrierDetector.Rank;
import io.minpmtu.agent.session.Via;
import io.minpmtu.discovery.PathTracker;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

/** Decides when a path tries the carriers that it does not use, in case one would be better. */
final class CarrierTrials {
  private static final int INTERVALS_BETWEEN_TRIALS = 6;

  /** An agent that is near has answered by then, and so sees no other carrier. */
  private static final long FIRST_TRIAL_NANOS = TimeUnit.MILLISECONDS.toNanos(120);

  /** A connection to a peer that was found may be hanging, so the other carriers get less time. */
  private static final Duration FOUND_TCP_DELAY = Duration.ofMillis(200);

  /** Each check by TCP is a connection, which the server may log. */
  private static final Duration MIN_TCP_INTERVAL = Duration.ofSeconds(5);

  private final ProbeEngine engine;
  private final PathPolicy.Measure policy;
  private final CarrierDetector detector;
  private final Supplier<Tracking> tracking;
  private final Shared shared;
  private final Scheduler.Timer firstTrial;
  private final Scheduler.Timer tcpTrial;
  private long nextTrialNanos;
  private long nextTcpNanos;
  private long rttNanos;
  private int sizeConfirmedByTcp;
  private boolean isRunning;

  CarrierTrials(
      ProbeEngine engine,
      PathPolicy.Measure policy,
      CarrierDetector detector,
      Supplier<Tracking> tracking,
      Shared shared) {
    this.shared = shared;
    this.engine = engine;
    this.policy = policy;
    this.detector = detector;
    this.tracking = tracking;
    firstTrial = engine.scheduler().newTimer(now -> tryOthersIfDue(!detector.hasAnswer()));
    tcpTrial = engine.scheduler().newTimer(this::tryTcp);
  }

  static Duration tcpInterval(PathPolicy.Measure policy) {
    return Collections.max(List.of(policy.checkInterval(), MIN_TCP_INTERVAL));
  }

  void start(long startNanos) {
    isRunning = true;
    nextTrialNanos = startNanos;
    nextTcpNanos = startNanos + FIRST_TRIAL_NANOS + tcpDelayNanos();
    firstTrial.set(startNanos + FIRST_TRIAL_NANOS);
  }

  private long tcpDelayNanos() {
    return (policy.isFound() ? FOUND_TCP_DELAY : CarrierDetector.TCP_DELAY).toNanos();
  }

  void makeDue() {
    nextTrialNanos = engine.nowNanos();
  }

  /** Looks for a better carrier now and then, or for any if this one has failed. */
  void afterStep() {
    if (makesDo() && detector.best().rank() == Rank.ECHO) {
      detector.avoid(Rank.CLOSED_PORT);
    }
    tryOthersIfDue(tracking.get().hasFailed() || (tracking.get().via() != Via.AGENT && !makesDo()));
  }

  /** While many paths wait for their turn, a stranger's keeps to whatever carrier it has. */
  boolean makesDo() {
    return policy.isFound() && detector.hasAnswer() && shared.isBusy();
  }

  /** A check by ping costs a stranger less, so it takes over again once TCP has agreed with it. */
  void onTcpResult(int size, int echoSize) {
    if (policy.isFound() && size == echoSize && detector.isAnswered(Rank.ECHO)) {
      sizeConfirmedByTcp = size;
      detector.forget(Rank.TCP);
    }
  }

  private void tryOthersIfDue(boolean mayImprove) {
    long now = engine.nowNanos();
    if (policy.via() == Via.AUTO && mayImprove && now - nextTrialNanos >= 0) {
      nextTrialNanos = now + INTERVALS_BETWEEN_TRIALS * policy.checkInterval().toNanos();
      if (tracking.get().hasFailed()) {
        detector.forgetAnswers();
      }
      detector.worthTrying().stream()
          .filter(other -> !other.equals(tracking.get().carrier()))
          .forEach(Candidate::tryOnce);
      long othersHaveAnswered = now + tcpDelayNanos();
      nextTcpNanos = othersHaveAnswered - nextTcpNanos > 0 ? othersHaveAnswered : nextTcpNanos;
    }
    scheduleTcp();
  }

  /** A distant host needs its round trip more to answer the other carriers. */
  void onTcpPort(long connectionsRttNanos) {
    rttNanos = connectionsRttNanos;
    scheduleTcp();
  }

  private void scheduleTcp() {
    if (mayTryTcp()) {
      tcpTrial.set(nextTcpNanos + rttNanos);
    }
  }

  private boolean mayTryTcp() {
    return isRunning && detector.tcpPort() != 0 && tracking.get().via() != Via.TCP && needsTcp();
  }

  boolean needsTcp() {
    PathTracker tracker = tracking.get().tracker();
    Integer pmtu = tracker.pmtu();
    if (!detector.isAnswered(Rank.ECHO) || !detector.best().equals(tracking.get().carrier())) {
      // An agent's answers to probes of a size do not reach the detector.
      return pmtu == null && detector.wantsTcp(false);
    }
    if (pmtu == null) {
      return detector.wantsTcp(tracker.lastMeasurement() != null);
    }
    return detector.wantsTcp(
        pmtu != sizeConfirmedByTcp
            && !makesDo()
            && pmtu < engine.transport().linkMtuTowards(policy.target().peer()));
  }

  private void tryTcp(long nowNanos) {
    boolean isSecondOpinion = policy.isFound() && tracking.get().tracker().pmtu() != null;
    if (!mayTryTcp() || (isSecondOpinion && !shared.secondOpinions.tryTake(nowNanos))) {
      return;
    }
    nextTcpNanos = nowNanos + INTERVALS_BETWEEN_TRIALS * tcpInterval(policy).toNanos();
    detector.get(Rank.TCP).tryOnce();
    if (detector.tcpCarrier().connectionCount() == 0) {
      // The limit for all peers has refused its first connection.
      nextTcpNanos = nowNanos + MIN_TCP_INTERVAL.toNanos();
      scheduleTcp();
    }
  }

  void stop() {
    isRunning = false;
    firstTrial.cancel();
    tcpTrial.cancel();
  }
}
