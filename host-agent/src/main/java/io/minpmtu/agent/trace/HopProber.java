package io.minpmtu.agent.trace;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.minpmtu.agent.probe.Answer;
import io.minpmtu.agent.probe.ProbeSession;
import io.minpmtu.agent.probe.Question;
import io.minpmtu.discovery.Pacer;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Asks one hop one question. A router may answer few packets, and large ones late, so a probe
 * counts as lost only when chance cannot explain that the small ones alone were answered.
 */
final class HopProber {
  /** A router that has just spent its errors has another after a second. */
  private static final long RATE_LIMIT_NANOS = MILLISECONDS.toNanos(1200);

  private static final long SPACING_NANOS = MILLISECONDS.toNanos(150);
  private static final long MIN_WAIT_NANOS = MILLISECONDS.toNanos(20);

  /** Large packets may arrive this much later than small ones. */
  private static final long MAX_LATENESS_NANOS = MILLISECONDS.toNanos(350);

  /** After a round without an answer, it keeps to 256 kb/s. */
  private static final long NANOS_PER_BYTE = 31_250;

  /** Whatever is answered, it keeps to 8 Mb/s, as a search does after loss. */
  private static final long MIN_NANOS_PER_BYTE = 1000;

  /** The budget for all padded probes, as a number of packets of the link's MTU. */
  private static final int BUDGET_PACKETS = 256;

  private static final int MIN_BUDGET_BYTES = 1_000_000;
  private static final int MAX_REPEATS = (int) (RATE_LIMIT_NANOS / SPACING_NANOS);
  private static final int MIN_COPIES = 2;
  private static final int MAX_COPIES = 6;
  private static final int MAX_ROUNDS = 36;

  /** A hop that has answered none of so many small probes is given up. */
  private static final int MAX_SILENT_ROUNDS = 12;

  private final ProbeSession session;

  /** The longest that any answer has taken. */
  private long rttNanos;

  private int bytesLeft;
  private boolean isOverBudget;
  private long nextBurstNanos;

  HopProber(ProbeSession session) {
    this.session = session;
    bytesLeft = Math.max(MIN_BUDGET_BYTES, BUDGET_PACKETS * session.linkMtu());
    nextBurstNanos = session.engine().nowNanos();
  }

  /** Whether some trial was left undecided for want of bytes. */
  boolean isOverBudget() {
    return isOverBudget;
  }

  /**
   * Asks until anything comes back. Null if a rate limit cannot explain the silence. A padded probe
   * must have just had its trial, which leaves room in the budget for this.
   */
  @Nullable Answer insist(Question question) throws IOException {
    List<Answer> answers = new ArrayList<>();
    BooleanSupplier isAnswered = () -> firstAnswered(answers) != null;
    for (int i = 0; i < MAX_REPEATS; i++) {
      answers.addAll(sendBurst(question, 1));
      await(isAnswered, Math.max(SPACING_NANOS, i == 0 ? usualWaitNanos() : 0));
      if (isAnswered.getAsBoolean()) {
        break;
      }
    }
    await(isAnswered, usualWaitNanos());
    return noteRtt(firstAnswered(answers));
  }

  /**
   * Finds out whether a probe gets as far as a small one does.
   *
   * @param risk the accepted chance of calling a probe lost that is not
   * @return its answer, which is empty if it is lost; or null if the hop answers too little to
   *     tell, or the budget is spent
   */
  @Nullable Answer trial(Question question, double risk) throws IOException {
    if (!mayAfford(question, 1)) {
      return null;
    }
    List<Answer> probes = sendBurst(question, 1);
    List<Answer> witnesses = new ArrayList<>();
    BooleanSupplier isAnswered = () -> firstAnswered(probes) != null;
    BooleanSupplier isLost = () -> chanceOfLuck(probes.size(), witnesses) <= risk;
    await(isAnswered, usualWaitNanos());
    while (!isAnswered.getAsBoolean()
        && !isLost.getAsBoolean()
        && isWorthMore(witnesses)
        && mayAfford(question, copiesOf(question))) {
      sendRound(question, probes, witnesses);
    }
    await(isAnswered, usualWaitNanos() + (question.hasOption() ? 0 : MAX_LATENESS_NANOS));
    Answer answer = firstAnswered(probes);
    return answer == null && isLost.getAsBoolean() ? probes.get(0) : noteRtt(answer);
  }

  private static boolean isWorthMore(List<Answer> witnesses) {
    return witnesses.size() < (firstAnswered(witnesses) == null ? MAX_SILENT_ROUNDS : MAX_ROUNDS);
  }

  private boolean mayAfford(Question question, int copies) {
    boolean fits = (copies + MAX_REPEATS) * question.size() <= bytesLeft;
    isOverBudget |= !fits;
    return fits;
  }

  private static int copiesOf(Question question) {
    int fitting = Pacer.BURST_BYTES / Math.max(1, question.size());
    return Math.max(MIN_COPIES, Math.min(MAX_COPIES, fitting));
  }

  /** A near hop answers at once, so without a pause the bursts would run together. */
  private List<Answer> sendBurst(Question question, int copies) throws IOException {
    int bytes = copies * question.size();
    if (bytes > 0) {
      await(() -> false, Math.max(0, nextBurstNanos - session.engine().nowNanos()));
      nextBurstNanos = session.engine().nowNanos() + MIN_NANOS_PER_BYTE * bytes;
      bytesLeft -= bytes;
    }
    List<Answer> answers = new ArrayList<>();
    for (int i = 0; i < copies; i++) {
      answers.add(session.sendPaced(question));
    }
    return answers;
  }

  /** The witness goes last, so a rate limit favours the probes. */
  private void sendRound(Question question, List<Answer> probes, List<Answer> witnesses)
      throws IOException {
    int copies = copiesOf(question);
    probes.addAll(sendBurst(question, copies));
    Answer witness = session.send(question.witness());
    witnesses.add(witness);
    long pauseNanos = Math.max(SPACING_NANOS, NANOS_PER_BYTE * copies * question.size());
    await(
        () -> witness.isSettled() || firstAnswered(probes) != null,
        Math.max(pauseNanos, usualWaitNanos()));
    noteRtt(witness);
  }

  /**
   * If the hop got every packet and answered some at random, this is the chance that all those
   * answers would have gone to witnesses (Fisher's exact test).
   */
  private static double chanceOfLuck(int probes, List<Answer> witnesses) {
    long answered = witnesses.stream().filter(witness -> witness.from() != null).count();
    double chance = 1;
    for (int i = 0; i < answered; i++) {
      chance *= (double) (witnesses.size() - i) / (witnesses.size() + probes - i);
    }
    return chance;
  }

  private long usualWaitNanos() {
    return MIN_WAIT_NANOS + rttNanos + rttNanos / 4;
  }

  private @Nullable Answer noteRtt(@Nullable Answer answer) {
    rttNanos = Math.max(rttNanos, answer == null ? 0 : answer.rttNanos());
    return answer;
  }

  /** Proof that a probe got there outranks any error. */
  private static @Nullable Answer firstAnswered(List<Answer> answers) {
    return answers.stream()
        .filter(answer -> answer.from() != null)
        .findFirst()
        .or(
            () ->
                answers.stream()
                    .filter(answer -> answer.isSettled() || answer.anyTooBig() != null)
                    .findFirst())
        .orElse(null);
  }

  private void await(BooleanSupplier isDone, long nanos) throws IOException {
    session.engine().runUntil(isDone, nanos);
  }
}
