package io.minpmtu.agent.paths;

import io.minpmtu.agent.engine.ProbeEngine;
import io.minpmtu.agent.engine.Scheduler;
import io.minpmtu.linux.daemon.TokenBucket;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.function.LongSupplier;

/**
 * Starts the paths of peers that were found, at a pace that the host and the strangers will not
 * notice. It holds no more paths than there are.
 */
final class StartQueue {
  private static final int STARTS_PER_SECOND = 40;
  private static final int STARTS_AT_ONCE = 200;

  /** Stalls have an allowance of their own, so that a long queue does not hold them up. */
  private static final int URGENT_STARTS_PER_SECOND = 20;

  private final ProbeEngine engine;
  private final LongSupplier startTimes;
  private final TokenBucket budget;
  private final TokenBucket urgentBudget;
  private final Scheduler.Timer timer;
  private final Set<MeasuredPath> waiting = new LinkedHashSet<>();

  StartQueue(ProbeEngine engine, LongSupplier startTimes) {
    this.engine = engine;
    this.startTimes = startTimes;
    budget = new TokenBucket(STARTS_PER_SECOND, STARTS_AT_ONCE, engine.nowNanos());
    urgentBudget =
        new TokenBucket(URGENT_STARTS_PER_SECOND, URGENT_STARTS_PER_SECOND, engine.nowNanos());
    timer = engine.scheduler().newTimer(this::startSome);
  }

  void add(MeasuredPath path) {
    waiting.add(path);
    startSome(engine.nowNanos());
  }

  /** Starts it now, if it is still waiting. */
  void hurry(MeasuredPath path) {
    if (waiting.contains(path) && urgentBudget.tryTake(engine.nowNanos())) {
      waiting.remove(path);
      path.start(engine.nowNanos());
    }
  }

  void remove(Path path) {
    waiting.remove(path);
  }

  private void startSome(long nowNanos) {
    Iterator<MeasuredPath> first = waiting.iterator();
    while (first.hasNext() && budget.tryTake(nowNanos)) {
      first.next().start(startTimes.getAsLong());
      first.remove();
    }
    if (!waiting.isEmpty()) {
      timer.set(nowNanos + budget.nanosUntilToken(nowNanos));
    }
  }
}
