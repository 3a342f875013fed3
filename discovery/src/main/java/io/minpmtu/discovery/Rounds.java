package io.minpmtu.discovery;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.minpmtu.codec.MinPmtuOption;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Probes in rounds, one round at a time, so that no timer is waited out to learn of a loss.
 *
 * <p>A round goes out in bursts, as the {@link Pacer} allows, and each burst ends with a witness: a
 * small probe. When a later probe is acknowledged and an earlier one is not, that says something
 * about the earlier one. When both are lost, it says nothing. So a peer that limits the rate of its
 * answers costs time, and never accuracy.
 */
final class Rounds {
  private static final long MIN_TIMEOUT_NANOS = MILLISECONDS.toNanos(250);
  private static final long MAX_BACKOFF_NANOS = SECONDS.toNanos(1);
  private static final long OTHER_FLOW_GRACE_NANOS = MILLISECONDS.toNanos(100);

  private final Pacer pacer;
  private final Deque<Planned> unsent = new ArrayDeque<>();
  private final List<Sent> unanswered = new ArrayList<>();
  private Planned witness = new Planned(Probe.SMALL, 0, null, Role.WITNESS);
  private int witnessCopies;
  private int probeCount;
  private int roundCount;
  private int firstNumber;
  private int lastAnsweredNumber = -1;

  private long lastSentNanos;
  private long lastEventNanos;
  private long backoffNanos = MIN_TIMEOUT_NANOS;
  private boolean wasWitnessed = true;
  private long silenceNanos;
  private boolean isWitnessed;
  private boolean isHeard;
  private boolean isEverHeard;
  private @Nullable Failure refusal;

  /** What a probe is in its round. */
  enum Role {
    GUESS,
    /** It should arrive. If it does not, the rest of the round is not worth sending. */
    EXPECTED,
    /** It should arrive, and it leaves together with the probe before it. */
    PAIRED,
    WITNESS
  }

  private record Planned(int size, int flow, @Nullable MinPmtuOption option, Role role) {}

  private record Sent(Probe probe, Role role) {}

  /**
   * How a round went.
   *
   * @param lost the probes that a later one has overtaken
   * @param refusal an error that explains why nothing at all was acknowledged
   */
  record Outcome(boolean isWitnessed, List<Probe> lost, @Nullable Failure refusal) {}

  Rounds(Pacer pacer, long nowNanos) {
    this.pacer = pacer;
    lastEventNanos = nowNanos;
  }

  void add(int size, int flow, Role role) {
    unsent.add(new Planned(size, flow, null, role));
  }

  boolean hasPlanned(int size, int flow) {
    return unsent.stream().anyMatch(planned -> planned.size() == size && planned.flow() == flow);
  }

  void addSmall(int flow, @Nullable MinPmtuOption option) {
    unsent.add(new Planned(Probe.SMALL, flow, option, Role.GUESS));
  }

  /** Begins the round that has been added. Several copies of its witness guard against bad luck. */
  void begin(int witnessFlow, @Nullable MinPmtuOption option, int copies, long nowNanos) {
    witness = new Planned(Probe.SMALL, witnessFlow, option, Role.WITNESS);
    witnessCopies = copies;
    // Until the first answer, a repeat cannot be told from a long path, so it is the same round.
    roundCount += isEverHeard || roundCount == 0 ? 1 : 0;
    firstNumber = probeCount;
    lastEventNanos = nowNanos;
    isWitnessed = false;
    isHeard = false;
  }

  /** Whether the round has probes left that are worth sending. */
  boolean isSending() {
    return (!unsent.isEmpty() || isUnstarted()) && !isStalled();
  }

  private boolean isUnstarted() {
    return roundCount > 0 && firstNumber == probeCount;
  }

  private boolean isStalled() {
    Planned next = unsent.peek();
    return !isUnstarted() && (lacksExpected() || next == null || !hasRoomFor(next));
  }

  private boolean lacksExpected() {
    return unanswered.stream()
        .anyMatch(
            sent ->
                isOvertaken(sent) && (sent.role() == Role.EXPECTED || sent.role() == Role.PAIRED));
  }

  private boolean isOvertaken(Sent sent) {
    return sent.probe().number() < lastAnsweredNumber;
  }

  private boolean hasRoomFor(Planned next) {
    int probes = 0;
    int bytes = 0;
    for (Sent sent : unanswered) {
      if (sent.probe().testsSize() && !isOvertaken(sent)) {
        probes++;
        bytes += sent.probe().size();
      }
    }
    return pacer.hasRoom(next.size(), probes, bytes);
  }

  /** Gives the next burst, if it is due. */
  List<Probe> send(long nowNanos) {
    if (!isSending() || nowNanos - deadlineNanos() < 0) {
      return List.of();
    }
    List<Probe> burst = new ArrayList<>();
    int padded = 0;
    int bytes = 0;
    for (Planned next = unsent.peek(); next != null; next = unsent.peek()) {
      boolean isFree = next.size() == Probe.SMALL || next.role() == Role.PAIRED;
      // After long silence, probes go singly, in case they left no tokens for the witness.
      boolean isTooMuch = padded > 0 && silenceNanos > MAX_BACKOFF_NANOS;
      boolean fits = pacer.fitsBurst(next.size(), padded, bytes) && !isTooMuch;
      if (!isFree && !(fits && hasRoomFor(next))) {
        break;
      }
      burst.add(send(unsent.remove(), nowNanos));
      padded += next.size() == Probe.SMALL ? 0 : 1;
      bytes += next.size();
    }
    for (int i = 0; i < witnessCopies; i++) {
      burst.add(send(witness, nowNanos));
    }
    pacer.onBurst(bytes, nowNanos);
    isWitnessed = false;
    lastSentNanos = nowNanos;
    lastEventNanos = nowNanos;
    return burst;
  }

  private Probe send(Planned planned, long nowNanos) {
    Probe probe =
        new Probe(nowNanos, probeCount++, planned.size(), planned.flow(), planned.option());
    unanswered.add(new Sent(probe, planned.role()));
    return probe;
  }

  /** When the next burst is due, or else the end of the round. */
  long deadlineNanos() {
    if (isSending()) {
      int size = unsent.isEmpty() ? Probe.SMALL : unsent.element().size();
      return lastEventNanos + pacer.nanosUntilBurst(size, isUnstarted(), lastEventNanos);
    } else if (unanswered.isEmpty()) {
      return lastEventNanos;
    } else if (isWitnessed) {
      // A small packet can overtake a large one, and another flow may have a longer path.
      List<Integer> lacking =
          unanswered.stream()
              .filter(sent -> sent.role() == Role.EXPECTED)
              .map(sent -> sent.probe().flow())
              .toList();
      boolean awaitsOtherFlow = !lacking.isEmpty() && !lacking.contains(witness.flow());
      return lastEventNanos
          + Math.max(pacer.graceNanos(), awaitsOtherFlow ? OTHER_FLOW_GRACE_NANOS : 0);
    }
    return lastEventNanos + Math.max(backoffNanos, 2 * pacer.rttNanos());
  }

  void onAcknowledged(Probe probe, long nowNanos) {

    isHeard = true;
    isEverHeard = true;
    pacer.onAcknowledged(probe, nowNanos);
    if (probe.number() < lastAnsweredNumber) {
      pacer.onLate(probe, nowNanos);
    }
    lastAnsweredNumber = Math.max(lastAnsweredNumber, probe.number());
    Sent sent = settle(probe, nowNanos);
    if (sent != null && sent.role() == Role.WITNESS) {

      boolean isOfEarlierTry = roundCount == 1 && probe.number() < firstNumber;
      isWitnessed |= probe.number() >= probeCount - witnessCopies || isOfEarlierTry;
    }
  }

  void onRefused(Probe probe, Failure failure, long nowNanos) {
    // A filter may object to no more than a size, or the option.
    boolean mayBeSelective = probe.option() != null && failure == Failure.PROHIBITED;
    if (!probe.testsSize() && !mayBeSelective) {
      refusal = failure;
    }
    if (probe.number() == probeCount - 1) {
      // The last witness has been answered for, so there is nothing more to wait for.
      unsent.clear();
      unanswered.removeIf(sent -> !isOvertaken(sent));
      lastEventNanos = nowNanos;
    }
  }

  /** Takes a Packet Too Big. The sizes that were planned behind this probe may be wrong too. */
  void onTooBig(Probe probe, long nowNanos) {
    Sent sent = settle(probe, nowNanos);
    if (sent != null && sent.role() != Role.GUESS) {
      unsent.clear();
    }
  }

  private @Nullable Sent settle(Probe probe, long nowNanos) {
    for (int i = 0; i < unanswered.size(); i++) {
      if (unanswered.get(i).probe().number() == probe.number()) {
        lastEventNanos = nowNanos;
        return unanswered.remove(i);
      }
    }
    return null;
  }

  /** Ends the round, once its deadline has come and it is not sending. */
  Outcome end() {
    List<Probe> lost = unanswered.stream().filter(this::isOvertaken).map(Sent::probe).toList();
    Outcome outcome = new Outcome(isWitnessed, lost, isHeard ? null : refusal);
    // Only time spent waiting for the peer counts, and not the time that our driver was late.
    silenceNanos =
        isHeard ? 0 : silenceNanos + Math.max(backoffNanos, deadlineNanos() - lastSentNanos);
    backoffNanos = isHeard ? MIN_TIMEOUT_NANOS : Math.min(2 * backoffNanos, MAX_BACKOFF_NANOS);
    wasWitnessed = isWitnessed;
    if (!isWitnessed) {
      pacer.onTimeout();
    }
    unsent.clear();
    if (isEverHeard) {
      unanswered.clear();
    }
    refusal = null;
    return outcome;
  }

  /** Whether the last round that ended had its witness acknowledged. */
  boolean wasWitnessed() {
    return wasWitnessed;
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
