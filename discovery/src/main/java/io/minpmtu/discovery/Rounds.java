package io.minpmtu.discovery;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.minpmtu.codec.MinPmtuOption;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Probes in rounds, one round at a time, so that no timer is waited out to learn of a loss.
 *
 * <p>A round ends with its witness, a small probe. When the witness is acknowledged and an earlier
 * probe is not, that says something about the probe. When the witness is lost too, it says nothing.
 * So a peer that limits the rate of its answers costs time, and never accuracy.
 */
final class Rounds {
  private static final long MIN_TIMEOUT_NANOS = MILLISECONDS.toNanos(250);
  private static final long MAX_BACKOFF_NANOS = SECONDS.toNanos(1);
  private static final long MIN_GRACE_NANOS = MILLISECONDS.toNanos(5);

  private final List<Probe> unanswered = new ArrayList<>();
  private int witnessNumber;
  private int firstWitnessNumber;
  private int probeCount;
  private int roundCount;
  private long startNanos;
  private long deadlineNanos;
  private long rttNanos;
  private long backoffNanos = MIN_TIMEOUT_NANOS;
  private long silenceNanos;
  private boolean witnessed;
  private boolean heard;
  private @Nullable Failure refusal;

  /**
   * How a round went.
   *
   * @param refusal an error that explains why nothing at all was acknowledged
   */
  record Outcome(boolean isWitnessed, List<Probe> lost, @Nullable Failure refusal) {}

  /** The round-trip time is 0 if it is not known. */
  Rounds(long rttNanos, long nowNanos) {
    this.rttNanos = rttNanos;
    deadlineNanos = nowNanos;
  }

  void begin(long nowNanos) {
    startNanos = nowNanos;
    witnessed = false;
    heard = false;
  }

  void add(int size, int flow, @Nullable MinPmtuOption option) {
    unanswered.add(new Probe(startNanos, probeCount++, size, flow, option));
  }

  /** Adds the witness, and gives the whole round. */
  List<Probe> close(int flow, @Nullable MinPmtuOption option) {
    return close(flow, option, 1);
  }

  /** Any copy of the witness will do, for a rate limit may let only the first be answered. */
  List<Probe> close(int flow, @Nullable MinPmtuOption option, int copies) {
    firstWitnessNumber = probeCount;
    for (int i = 0; i < copies; i++) {
      add(Probe.SMALL, flow, option);
    }
    witnessNumber = probeCount - 1;
    roundCount++;
    deadlineNanos = startNanos + Math.max(backoffNanos, 4 * rttNanos);
    return List.copyOf(unanswered);
  }

  void onAcknowledged(Probe probe, long nowNanos) {
    heard = true;
    rttNanos = nowNanos - probe.sentNanos();
    witnessed |= probe.number() >= firstWitnessNumber;
    settle(probe, nowNanos);
  }

  void onRefused(Probe probe, Failure failure, long nowNanos) {
    // A filter may object to no more than a size, or the option.
    boolean mayBeSelective = probe.option() != null && failure == Failure.PROHIBITED;
    if (!probe.testsSize() && !mayBeSelective) {
      refusal = failure;
    }
    if (probe.number() == witnessNumber) {
      settle(probe, nowNanos);
    }
  }

  /** Stops waiting for a probe whose fate is known. */
  void settle(Probe probe, long nowNanos) {
    if (!unanswered.removeIf(any -> any.number() == probe.number())) {
      return;
    }
    if (unanswered.isEmpty()) {
      deadlineNanos = nowNanos;
    } else if (probe.number() == witnessNumber) {
      // A small packet can overtake a large one, so the others get a little longer.
      deadlineNanos = nowNanos + Math.max(rttNanos, MIN_GRACE_NANOS);
    }
  }

  /** Ends the round, once its deadline has come. */
  Outcome end() {
    Outcome outcome = new Outcome(witnessed, List.copyOf(unanswered), heard ? null : refusal);
    // Only time spent waiting for the peer counts, and not the time that our driver was late.
    long waitedNanos = Math.max(backoffNanos, deadlineNanos - startNanos);
    silenceNanos = heard ? 0 : silenceNanos + waitedNanos;
    backoffNanos = heard ? MIN_TIMEOUT_NANOS : Math.min(2 * backoffNanos, MAX_BACKOFF_NANOS);
    unanswered.clear();
    refusal = null;
    return outcome;
  }

  long deadlineNanos() {
    return deadlineNanos;
  }

  long rttNanos() {
    return rttNanos;
  }

  /** How long rounds have gone without any acknowledgement. */
  long silenceNanos() {
    return silenceNanos;
  }

  int probeCount() {
    return probeCount;
  }

  int roundCount() {
    return roundCount;
  }
}
