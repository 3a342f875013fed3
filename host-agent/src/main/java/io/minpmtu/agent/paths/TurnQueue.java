package io.minpmtu.agent.paths;

import io.minpmtu.agent.engine.ProbeEngine;
import io.minpmtu.agent.engine.Scheduler;
import io.minpmtu.linux.daemon.TokenBucket;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.concurrent.TimeUnit;

/**
 * Keeps one kind of work for the peers that were found within a budget, however many they are. A
 * path waits here for its turn, and pays afterwards for what it has sent. Each waits at most once.
 */
final class TurnQueue {
  private static final int BURST_SECONDS = 4;

  /** A path pays late, so few may have their turn before the first have paid. */
  private static final long SPACING_NANOS = TimeUnit.MILLISECONDS.toNanos(20);

  /** Stalls have an allowance of their own, so that a long queue does not hold them up. */
  private static final int URGENT_TURNS_PER_SECOND = 20;

  private static final int BUSY_LENGTH = 50;

  private final ProbeEngine engine;
  private final int turnsAtOnce;
  private final TokenBucket budget;
  private final TokenBucket urgentBudget;
  private final Scheduler.Timer timer;
  private final Set<Runnable> waiting = new LinkedHashSet<>();
  private long nextNanos;

  TurnQueue(ProbeEngine engine, int probesPerSecond, int turnsAtOnce) {
    this.engine = engine;
    this.turnsAtOnce = turnsAtOnce;
    nextNanos = engine.nowNanos();
    budget = new TokenBucket(probesPerSecond, BURST_SECONDS * probesPerSecond, nextNanos);
    urgentBudget = new TokenBucket(URGENT_TURNS_PER_SECOND, URGENT_TURNS_PER_SECOND, nextNanos);
    timer = engine.scheduler().newTimer(this::giveTurns);
  }

  /** The action runs at its turn. */
  void add(Runnable turn) {
    waiting.add(turn);
    timer.set(nextNanos);
  }

  /** Runs the action now, unless too many others have just done so. */
  void hurry(Runnable turn) {
    if (urgentBudget.tryTake(engine.nowNanos())) {
      waiting.remove(turn);
      turn.run();
    }
  }

  void remove(Runnable turn) {
    waiting.remove(turn);
  }

  void charge(int probes) {
    budget.take(probes);
  }

  boolean isBusy() {
    return waiting.size() > BUSY_LENGTH;
  }

  private void giveTurns(long nowNanos) {
    long waitNanos = budget.nanosUntilToken(nowNanos);
    for (Runnable turn : waiting.stream().limit(waitNanos > 0 ? 0 : turnsAtOnce).toList()) {
      waiting.remove(turn);
      turn.run();
    }
    nextNanos = nowNanos + Math.max(waitNanos, SPACING_NANOS);
    if (!waiting.isEmpty()) {
      timer.set(nextNanos);
    }
  }
}
