package io.minpmtu.agent.session;

import io.minpmtu.agent.carrier.Carrier;
import io.minpmtu.agent.engine.ProbeCallback;
import io.minpmtu.agent.engine.ProbeEngine;
import io.minpmtu.agent.engine.Scheduler;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.MinPmtuOption;
import io.minpmtu.discovery.Failure;
import io.minpmtu.discovery.Probe;
import io.minpmtu.discovery.Probing;
import io.minpmtu.linux.socket.PathError;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Runs a state machine of {@code discovery} on the engine's timers, over one carrier. */
public final class ProbeRunner {
  private final Probing machine;
  private final Carrier carrier;
  private final RoundLog roundLog;
  private final Scheduler.Timer timer;
  private final Runnable afterAdvance;
  private boolean isStopped;
  private int probes;

  /** It starts at the machine's first deadline, and runs the action after each of its steps. */
  public ProbeRunner(
      ProbeEngine engine, IpAddress peer, Probing machine, Carrier carrier, Runnable afterAdvance) {
    this.machine = machine;
    this.carrier = carrier;
    this.afterAdvance = afterAdvance;
    roundLog = new RoundLog(engine.log(), peer);
    timer = engine.scheduler().newTimer(this::advance);
    timer.set(machine.deadlineNanos());
  }

  private void advance(long nowNanos) {
    if (!machine.isSending()) {
      roundLog.flush();
    }
    List<Probe> round = machine.advance(nowNanos);
    probes += round.size();

    carrier.sendRound(
        round,
        probe -> roundLog.add(carrier, probe, ProbeEngine.DEFAULT_HOP_LIMIT, callbackFor(probe)));
    reschedule();
    afterAdvance.run();
  }

  /** Call it after anything else has moved the machine's deadline. */
  public void reschedule() {
    if (!isStopped && !machine.isFinished()) {
      timer.set(machine.deadlineNanos());
    }
  }

  public void stop() {
    isStopped = true;
    timer.cancel();
    roundLog.flush();
  }

  /** Goes on after {@link #stop}, so that answers to its earlier probes move its timer again. */
  public void resume() {
    isStopped = false;
    reschedule();
  }

  /** How many probes it has sent since it last said. */
  public int takeNewProbes() {
    int count = probes;
    probes = 0;
    return count;
  }

  private ProbeCallback callbackFor(Probe probe) {
    return new ProbeCallback() {
      @Override
      public void onArrived(@Nullable Integer minPmtu, long nowNanos) {
        MinPmtuOption returned = minPmtu == null ? null : new MinPmtuOption(0, minPmtu, false);
        machine.onAcknowledged(probe, returned, nowNanos);
        reschedule();
      }

      @Override
      public void onError(PathError error, long nowNanos) {
        if (error.isPacketTooBig()) {
          machine.onPacketTooBig(probe, error.parameter(), nowNanos);
        } else {
          machine.onRefused(probe, ProbeCallback.failureOf(error), nowNanos);
        }
        reschedule();
      }

      @Override
      public void onUnsent(Failure failure, long nowNanos) {
        machine.onRefused(probe, failure, nowNanos);
        reschedule();
      }
    };
  }
}
