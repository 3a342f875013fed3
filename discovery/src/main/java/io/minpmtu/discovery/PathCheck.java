package io.minpmtu.discovery;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.minpmtu.codec.IpVersion;
import io.minpmtu.codec.MinPmtuOption;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Asks whether a path still carries a size, and so detects a black hole (RFC 8899 §4.3). On a sound
 * path that takes one packet of that size, and a small one that also fetches a new hint.
 */
final class PathCheck implements Probing {
  private static final long MAX_SILENCE_NANOS = MILLISECONDS.toNanos(1500);

  private static final int MIN_ROUNDS = 3;
  private static final int MAX_ROUNDS = 16;

  private final Question question;
  private final IpVersion version;
  private final Rounds rounds;
  private boolean isPeerHeard;
  private boolean isSizeAcknowledged;
  private boolean isOptionAnswered;
  private @Nullable MinPmtuOption returned;
  private int misses;
  private boolean isTooBig;
  private int reportedMtu;
  private Failure failure = Failure.SILENT;
  private @Nullable Verdict verdict;

  /** A size of {@link Probe#SMALL} asks only whether the peer answers, and for a hint. */
  record Question(int size, int sizeFlow, @Nullable MinPmtuOption option, int optionFlow) {}

  enum Verdict {
    CARRIED,
    /** Small packets arrive, and those of the size do not. */
    BLACK_HOLE,
    TOO_BIG,
    /** The peer answers, but not on the flow that was to carry the size. */
    UNDECIDED,
    NO_ANSWER
  }

  PathCheck(Question question, IpVersion version, long rttNanos, long nowNanos) {
    this.version = version;
    this.question = question;
    rounds = new Rounds(rttNanos, nowNanos);
  }

  @Override
  public long deadlineNanos() {
    return rounds.deadlineNanos();
  }

  @Override
  public List<Probe> advance(long nowNanos) {
    if (verdict != null || nowNanos - deadlineNanos() < 0) {
      return List.of();
    }
    boolean isFirst = rounds.roundCount() == 0;
    if (!isFirst) {
      verdict = judge(rounds.end());
    }
    if (verdict != null) {
      return List.of();
    }
    rounds.begin(nowNanos);
    for (int i = 0; i < copies(isFirst); i++) {
      rounds.add(question.size(), question.sizeFlow(), null);
    }
    return isFirst
        ? rounds.close(question.optionFlow(), question.option())
        : rounds.close(question.sizeFlow(), null);
  }

  /** A path in use gets several tries before it is given up. One already given up does not. */
  private int copies(boolean isFirst) {
    if (isFirst) {
      return testsSize() ? 1 : 0;
    }
    return testsSize() || question.option() != null ? SizeSearch.MAX_PROBES : 0;
  }

  private @Nullable Verdict judge(Rounds.Outcome outcome) {
    misses += outcome.isWitnessed() ? outcome.lost().size() : 0;
    Failure refusal = outcome.refusal();
    if (isSizeAcknowledged) {
      return Verdict.CARRIED;
    } else if (isTooBig) {
      return Verdict.TOO_BIG;
    } else if (misses >= SizeSearch.MAX_PROBES_ON_LOSSY_PATH) {
      // So few packets cannot show whether a path is lossy, so we take it to be.
      return Verdict.BLACK_HOLE;
    } else if (refusal != null) {
      failure = refusal;
    } else if (rounds.roundCount() < MIN_ROUNDS
        || (rounds.silenceNanos() < MAX_SILENCE_NANOS && rounds.roundCount() < MAX_ROUNDS)) {
      return null;
    }
    return isPeerHeard ? Verdict.UNDECIDED : Verdict.NO_ANSWER;
  }

  @Override
  public void onAcknowledged(Probe probe, @Nullable MinPmtuOption returned, long nowNanos) {
    rounds.onAcknowledged(probe, nowNanos);
    isPeerHeard = true;
    isSizeAcknowledged |= probe.size() == question.size();
    if (probe.option() != null) {
      isOptionAnswered = true;
      this.returned = returned;
    }
  }

  @Override
  public void onPacketTooBig(Probe probe, int mtu, long nowNanos) {
    if (probe.mayBeTooBigFor(mtu, version)) {
      rounds.settle(probe, nowNanos);
      isTooBig = true;
      reportedMtu = mtu;
    }
  }

  @Override
  public void onRefused(Probe probe, Failure failure, long nowNanos) {
    rounds.onRefused(probe, failure, nowNanos);
  }

  /** Null while the check goes on. */
  @Nullable Verdict verdict() {
    return verdict;
  }

  boolean testsSize() {
    return question.size() > Probe.SMALL;
  }

  boolean isOptionLost() {
    return question.option() != null && !isOptionAnswered;
  }

  boolean isOptionAnswered() {
    return isOptionAnswered;
  }

  @Nullable MinPmtuOption returned() {
    return returned;
  }

  /** With {@link Verdict#TOO_BIG}, the MTU that was reported, or 0. */
  int reportedMtu() {
    return reportedMtu;
  }

  /** With {@link Verdict#NO_ANSWER}, why. */
  Failure failure() {
    return failure;
  }

  long rttNanos() {
    return rounds.rttNanos();
  }
}
