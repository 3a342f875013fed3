package io.minpmtu.agent.paths;

import io.minpmtu.agent.engine.ProbeEngine;
import io.minpmtu.agent.engine.Scheduler;
import io.minpmtu.linux.daemon.TokenBucket;
import java.util.concurrent.TimeUnit;
import java.util.LinkedHashSet;
import java.util.Set;

/**
 * Keeps the work for peers that were found within one budget, however many they are. A path waits
 * here for its first search and for each check, and pays afterwards for what it has sent. Each path
 * waits at most once.
 */
final class TurnQueue {
  /** What a TCP connection counts as, which keeps them within their own limit. */
  static final int PROBES_PER_CONNECTION = 100;

  private static final int PROBES_PER_SECOND = 3000;
  private static final int PROBES_AT_ONCE = 15_000;

  /** A search pays late, so few may start before the first have paid. */
  private static final long START_SPACING_NANOS = TimeUnit.MILLISECONDS.toNanos(10);

  /** The same for checks, which are cheap unless they lead to a search. */
  private static final int CHECKS_AT_ONCE = 10;

  /** Stalls have an allowance of their own, so that a long queue does not hold them up. */
  private static final int URGENT_TURNS_PER_SECOND = 20;

  private final ProbeEngine engine;
  private final TokenBucket budget;
  private final TokenBucket urgentBudget;
  private final Scheduler.Timer timer;
  private final Set<Runnable> starts = new LinkedHashSet<>();
  private final Set<Runnable> checks = new LinkedHashSet<>();
  private long nextNanos;

  TurnQueue(ProbeEngine engine) {
    this.engine = engine;
    nextNanos = engine.nowNanos();
    budget = new TokenBucket(PROBES_PER_SECOND, PROBES_AT_ONCE, nextNanos);
    urgentBudget = new TokenBucket(URGENT_TURNS_PER_SECOND, URGENT_TURNS_PER_SECOND, nextNanos);
    timer = engine.scheduler().newTimer(this::giveTurns);
  }

  /** The action runs at its turn. First searches have a queue of their own. */
  void add(Runnable turn, boolean isFirst) {
    (isFirst ? starts : checks).add(turn);
    timer.set(nextNanos);
  }

  /** Runs the action now, unless too many others have just done so. */
  void hurry(Runnable turn) {
    if (urgentBudget.tryTake(engine.nowNanos())) {
      remove(turn);
      turn.run();
    }
  }

  void remove(Runnable turn) {
    starts.remove(turn);
    checks.remove(turn);
  }

  void charge(int probes) {
    budget.take(probes);
  }

  private void giveTurns(long nowNanos) {
    long waitNanos = budget.nanosUntilToken(nowNanos);
    if (waitNanos <= 0) {
      runFirst(starts, 1);
      runFirst(checks, CHECKS_AT_ONCE);
    }
    nextNanos = nowNanos + Math.max(waitNanos, START_SPACING_NANOS);
    if (!starts.isEmpty() || !checks.isEmpty()) {
      timer.set(nextNanos);
    }
  }

  private static void runFirst(Set<Runnable> waiting, int count) {
    for (Runnable turn : waiting.stream().limit(count).toList()) {
      waiting.remove(turn);
      turn.run();
    }
  }
}
