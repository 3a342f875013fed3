package io.minpmtu.agent.paths;

import io.minpmtu.agent.carrier.Carrier;
import io.minpmtu.agent.carrier.EchoCarrier;
import io.minpmtu.agent.engine.ProbeCallback;
import io.minpmtu.agent.engine.ProbeEngine;
import io.minpmtu.agent.engine.Scheduler;
import io.minpmtu.agent.session.MeasurementText;
import io.minpmtu.agent.session.ProbeRunner;
import io.minpmtu.agent.sizes.PathPublisher;
import io.minpmtu.discovery.Measurement;
import io.minpmtu.discovery.PathTracker;
import io.minpmtu.discovery.Probe;
import io.minpmtu.discovery.SearchSettings;
import io.minpmtu.discovery.TrackerSettings;
import io.minpmtu.linux.socket.Endpoint;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Follows the largest Echo that a peer returns, beside the carrier of the way out. Where that is
 * the smaller size, it is the limit of the way back. It is also the quickest way to a stock host's
 * likely size, as hosts answer ping at any rate.
 */
final class EchoTracker implements PathTracker.Listener {
  private static final long NO_ANSWER_NANOS = TimeUnit.MILLISECONDS.toNanos(500);
  private static final int ASKED_COPIES = 2;

  /** The checks of the way out notice most changes, so these can be rarer. */
  private static final int INTERVALS_BETWEEN_CHECKS = 3;

  private final ProbeEngine engine;
  private final PathPolicy.Measure policy;
  private final Shared shared;
  private final Carrier carrier;
  private final PathFlows flows;
  private final PathPublisher publisher;
  private final Runnable onSettled;
  private final IntConsumer onSent;
  private final Scheduler.Timer answerTimeout;

  private @Nullable Running running;
  private boolean hasAsked;
  private boolean isAsking;
  private int outSize;

  private int size;

  private record Running(PathTracker tracker, ProbeRunner runner) {}

  /** In IPv4 a router may fragment a reply, where it would drop TCP's segment of that size. */
  private record WholeReplies(Carrier echo) implements Carrier {
    @Override
    public void send(Probe probe, int hopLimit, ProbeCallback callback) {
      echo.send(
          probe,
          hopLimit,
          new ProbeCallback.Forwarding(callback) {
            @Override
            public void onFragmentedReply(long nowNanos) {}
          });
    }

    @Override
    public String name() {
      return echo.name();
    }

    @Override
    public SearchSettings searchSettings() {
      return echo.searchSettings();
    }
  }

  /**
   * @param onSettled hears when there is a size, or when none is to be expected
   * @param onSent hears how many probes have gone out
   */
  EchoTracker(
      ProbeEngine engine,
      PathPolicy.Measure policy,
      Shared shared,
      PathPublisher publisher,
      Runnable onSettled,
      IntConsumer onSent) {
    this.onSent = onSent;
    this.shared = shared;
    this.engine = engine;
    this.policy = policy;
    this.publisher = publisher;
    this.onSettled = onSettled;
    carrier = new WholeReplies(new EchoCarrier(engine, policy.target().peer().withPort(0)));
    flows = new PathFlows(shared.flows);
    answerTimeout = engine.scheduler().newTimer(now -> settle(0));
  }

  boolean hasAsked() {
    return hasAsked;
  }

  /** The size that has come back, or 0. */
  int size() {
    return size;
  }

  /** Begins, or tries again, with the proven size of the way out or else 0. */
  void measureUpTo(int newOutSize) {
    boolean hasRisen = outSize != 0 && newOutSize > outSize;
    outSize = newOutSize;
    if (running == null) {
      ask();
    } else if (hasRisen) {
      searchAgain(engine.nowNanos());
    }
  }

  /** Takes the size from a search of the way out that was itself by ping. */
  void adopt(int echoSize) {
    stop();
    hasAsked = true;
    outSize = echoSize;
    settle(echoSize);
  }

  /** Many hosts answer no ping, and they get no more than these. */
  private void ask() {
    long now = engine.nowNanos();
    if (!hasAsked) {
      hasAsked = true;
      answerTimeout.set(now + NO_ANSWER_NANOS);
    }
    isAsking = true;
    for (int copy = 0; copy < ASKED_COPIES; copy++) {
      carrier.send(
          new Probe(now, 0, Probe.SMALL, 0, null),
          ProbeEngine.DEFAULT_HOP_LIMIT,
          (hint, nanos) -> start(nanos));
    }
  }

  private void start(long nowNanos) {
    if (!isAsking) {
      return;
    }
    isAsking = false;
    answerTimeout.cancel();
    Endpoint peer = policy.target().peer();
    SearchSettings search = carrier.searchSettings().over(peer.address().version()).withoutOption();
    Duration interval = policy.checkInterval().multipliedBy(INTERVALS_BETWEEN_CHECKS);
    PathTracker tracker =
        new PathTracker(
            new TrackerSettings(search, interval, policy.ageing()),
            this::searchLimit,
            this,
            nowNanos);
    tracker.setLikelySize(
        () -> outSize == 0 && policy.isFound() ? shared.likelySize(peer.address().version()) : 0);
    running =
        new Running(
            tracker,
            new ProbeRunner(
                engine, peer.address(), tracker, flows.over(carrier), this::afterAdvance));
  }

  private int searchLimit() {
    return outSize == 0 ? engine.transport().linkMtuTowards(policy.target().peer()) : outSize;
  }

  private void afterAdvance() {
    Running now = running;
    if (now != null) {
      onSent.accept(now.runner().takeNewProbes());
    }
    if (now != null && now.tracker().isWaiting()) {
      now.runner().stop();
      flows.rest(now.tracker().lastMeasurement());
      if (now.tracker().pmtu() == null) {
        stop();
      }
    }
  }

  /** Lets it make its next check when that is due, so it makes no more than the way out does. */
  void resume() {
    if (running != null) {
      running.runner().resume();
    }
  }

  /** For a path that has changed, where the old size proves nothing. It waits to be resumed. */
  void searchAgain(long startNanos) {
    if (running != null) {
      publisher.onEcho(size, true);
      running.tracker().searchAgain(startNanos);
      running.runner().stop();
    }
  }

  void checkNow() {
    if (running != null) {
      running.tracker().checkNow(engine.nowNanos());
      resume();
    }
  }

  @Override
  public void onSearch(PathTracker.Reason reason) {
    engine
        .log()
        .about(
            policy.target().peer().address(),
            () -> "searching the way back by ping, because " + MeasurementText.of(reason));
  }

  @Override
  public void onUsable(int usable, boolean isOnEveryFlow) {
    if (isOnEveryFlow) {
      settle(usable);
    } else {
      publisher.onEcho(usable, true);
    }
  }

  @Override
  public void onMeasured(Measurement result) {
    settle(Objects.requireNonNullElse(result.pmtu(), 0));
  }

  @Override
  public void onConfirmed(int pmtu) {
    publisher.onEcho(pmtu, false);
  }

  private void settle(int newSize) {
    size = newSize;
    publisher.onEcho(size, false);
    onSettled.run();
  }

  void stop() {
    if (running != null) {
      running.runner().stop();
    }
    running = null;
    isAsking = false;
    answerTimeout.cancel();
    flows.releaseAll();
  }
}
