package io.minpmtu.agent.paths;

import io.minpmtu.agent.engine.ProbeEngine;
import io.minpmtu.agent.engine.Scheduler;
import io.minpmtu.agent.sizes.PathPublisher;
import java.time.Duration;

/** When one found peer's path may next send: not before it is due, and then at its turn. */
final class Turns {
  /** A stranger that has never answered is asked less and less often, down to this. */
  private static final int MAX_SILENT_INTERVALS = 32;

  /** What a TCP connection counts as, which keeps them within their own limit. */
  private static final int PROBES_PER_CONNECTION = 80;

  private final ProbeEngine engine;
  private final Shared shared;
  private final PathPublisher publisher;
  private final Runnable turn;
  private final Scheduler.Timer timer;
  private TurnQueue queue;
  private boolean isQueued;
  private int silentIntervals = 1;

  Turns(ProbeEngine engine, Shared shared, PathPublisher publisher, Runnable onTurn) {
    this.engine = engine;
    this.shared = shared;
    queue = shared.firstSearches;
    this.publisher = publisher;
    timer = engine.scheduler().newTimer(this::queueOrRenew);
    turn =
        () -> {
          cancel();
          onTurn.run();
        };
  }

  void awaitFirst() {
    queue.add(turn);
  }

  void await(long dueNanos) {
    cancel();
    timer.set(dueNanos);
  }

  void awaitAfterSilence(Duration interval) {
    await(engine.nowNanos() + silentIntervals * interval.toNanos());
    silentIntervals = Math.min(MAX_SILENT_INTERVALS, 2 * silentIntervals);
  }

  /** A size does not lapse because its check has to wait. */
  private void queueOrRenew(long nowNanos) {
    if (isQueued) {
      publisher.renew();
    }
    isQueued = true;
    queue = shared.checks;
    queue.add(turn);
    timer.set(nowNanos + publisher.renewalNanos());
  }

  void charge(int probes, int tcpConnections) {
    queue.charge(probes + PROBES_PER_CONNECTION * tcpConnections);
  }

  void hurry() {
    queue.hurry(turn);
  }

  void cancel() {
    isQueued = false;
    timer.cancel();
    queue.remove(turn);
  }
}
