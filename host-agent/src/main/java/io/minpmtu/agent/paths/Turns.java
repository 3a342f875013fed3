package io.minpmtu.agent.paths;

import io.minpmtu.agent.sizes.PathPublisher;
import io.minpmtu.agent.engine.ProbeEngine;
import io.minpmtu.agent.engine.Scheduler;
import java.time.Duration;

/** When one found peer's path may next send: not before it is due, and then at its turn. */
final class Turns {
  /** A stranger that has never answered is asked less and less often, down to this. */
  private static final int MAX_SILENT_INTERVALS = 32;

  private final ProbeEngine engine;
  private final TurnQueue queue;
  private final PathPublisher publisher;
  private final Runnable turn;
  private final Scheduler.Timer timer;
  private boolean isQueued;
  private int silentIntervals = 1;

  Turns(ProbeEngine engine, TurnQueue queue, PathPublisher publisher, Runnable onTurn) {
    this.engine = engine;
    this.queue = queue;
    this.publisher = publisher;
    timer = engine.scheduler().newTimer(this::queueOrRenew);
    turn =
        () -> {
          cancel();
          onTurn.run();
        };
  }

  void awaitFirst() {
    queue.add(turn, true);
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
    queue.add(turn, false);
    timer.set(nowNanos + publisher.renewalNanos());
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
