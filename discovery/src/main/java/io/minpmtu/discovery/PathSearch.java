package io.minpmtu.discovery;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.minpmtu.codec.MinPmtuOption;
import io.minpmtu.codec.Unsigned;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One measurement of one path: ask the option for a hint, then prove a size on every flow. */
public final class PathSearch implements Probing {
  private static final long MAX_SILENCE_NANOS = SECONDS.toNanos(5);
  private static final long MAX_DURATION_NANOS = MINUTES.toNanos(4);

  /** The budget of a search, as a number of packets of the link's MTU. */
  private static final int BUDGET_PACKETS = 256;

  private static final int MIN_BUDGET_BYTES = 1_000_000;

  /** How much later than a small packet a large one may arrive, and still count. */
  public static final long MAX_LATENESS_NANOS = MILLISECONDS.toNanos(330);

  /** Sizes that differ by no more than this share are alike. At 1440 that is 32 bytes. */
  private static final int ALIKE_DIVISOR = 45;

  private final SearchSettings settings;
  private final int linkMtu;
  private final Pacer pacer;
  private final SendHistory history;
  private final Rounds rounds;
  private final Hints hints;
  private final Flows flows;
  private Phase phase = Phase.NEW;
  private long startNanos;
  private long waitEndNanos;
  private int openingRounds;
  private int arrivedInRound;
  private boolean sawPacketTooBig;
  private @Nullable Measurement result;

  private enum Phase {
    NEW,
    PROBING,
    /** Every flow has settled on a size, unless a larger probe is only late. */
    AWAITING_LATE_PROBES
  }

  /** Makes a search from a host whose link towards the peer has this MTU. */
  public PathSearch(int linkMtu, SearchSettings settings, Pacer pacer, long nowNanos) {
    this.settings = settings;
    this.pacer = pacer;
    this.linkMtu = Math.max(settings.version().minMtu(), Math.min(linkMtu, Unsigned.MAX_U16));
    history = new SendHistory(settings.step());
    rounds = new Rounds(pacer, nowNanos);
    hints = new Hints(this.linkMtu);
    flows = new Flows(this.linkMtu, settings, hints, pacer, history);
  }

  /** How the search ended, or null while it goes on. */
  public @Nullable Measurement result() {
    return result;
  }

  @Override
  public boolean isFinished() {
    return result != null;
  }

  @Override
  public boolean isSending() {
    return phase == Phase.PROBING && rounds.isSending();
  }

  @Override
  public long deadlineNanos() {
    return phase == Phase.AWAITING_LATE_PROBES ? waitEndNanos : rounds.deadlineNanos();
  }

  @Override
  public List<Probe> advance(long nowNanos) {
    if (result != null || nowNanos - deadlineNanos() < 0) {
      return List.of();
    } else if (phase == Phase.NEW) {
      startNanos = nowNanos;
      startRound(nowNanos);
    } else if (!isSending()) {
      decide(phase == Phase.PROBING ? learnFrom(rounds.end()) : null, nowNanos);
    }
    List<Probe> burst = result == null && isSending() ? rounds.send(nowNanos) : List.of();
    burst.forEach(history::onSent);
    return burst;
  }

  private @Nullable Failure learnFrom(Rounds.Outcome outcome) {
    for (Probe lost : outcome.lost()) {
      if (lost.option() == null) {
        flows.lost(lost);
      } else {
        hints.lost();
      }
    }
    // The least size should always arrive. Nothing smaller can be its witness, so only a lower rate
    // tells.
    int losses =
        flows.takeLosses()
            + (int)
                outcome.lost().stream()
                    .filter(
                        lost -> lost.size() == settings.version().minMtu() && provenSoFar() == 0)
                    .count();
    pacer.onRound(arrivedInRound, losses);
    arrivedInRound = 0;
    // A round that tries the link's own MTU often fails, so it keeps to the first window.
    if (outcome.isWitnessed() && (hints.isLowered() || history.bytes() > 0)) {
      pacer.openIfFast();
    }
    // A first round without any answer may only have been shorter than the path.
    if (losses > 0 || hints.showsLoss() || (!outcome.isWitnessed() && pacer.rttNanos() > 0)) {
      flows.sawLoss();
    }
    return outcome.refusal();
  }

  private void decide(@Nullable Failure refusal, long nowNanos) {
    if (flows.isComplete()) {
      long waitNanos =
          flows.awaited().mapToLong(probe -> overdueNanos(probe) - nowNanos).max().orElse(0);
      phase = Phase.AWAITING_LATE_PROBES;
      waitEndNanos = nowNanos + waitNanos;
      if (waitNanos <= 0) {
        finish(
            flows.limit() < settings.version().minMtu() ? Failure.BELOW_MINIMUM : null, nowNanos);
      }
    } else if (refusal != null) {
      finish(refusal, nowNanos);
    } else if (rounds.silenceNanos() >= Math.max(MAX_SILENCE_NANOS, 12 * pacer.rttNanos())) {
      finish(Failure.SILENT, nowNanos);
    } else if (nowNanos - startNanos >= MAX_DURATION_NANOS
        || history.bytes() >= Math.max(MIN_BUDGET_BYTES, BUDGET_PACKETS * linkMtu)) {
      finish(Failure.UNSTABLE, nowNanos);
    } else {
      startRound(nowNanos);
    }
  }

  private void startRound(long nowNanos) {
    phase = Phase.PROBING;
    if (hints.isSettled()) {
      flows.plan(rounds);
      // After a silent round, more small probes keep bad luck from passing for a dead peer.
      rounds.begin(
          flows.lead(), null, rounds.silenceNanos() > 0 ? 1 + SizeSearch.MAX_PROBES : 1, nowNanos);
      return;
    }
    // A peer that is silent is not worth every flow again. Another flow may fare better, though.
    int flow = openingRounds++ % flows.count();
    // Without the option the witness tells all that there is to know, and a host's errors are few.
    int count = rounds.silenceNanos() > 0 ? 1 : settings.usesOption() ? flows.count() : 0;
    for (int i = 0; i < count; i++) {
      rounds.addSmall(
          (flow + i) % flows.count(),
          settings.usesOption() ? MinPmtuOption.request(linkMtu) : null);
    }
    rounds.begin(flow, null, 1, nowNanos);
  }

  @Override
  public void onAcknowledged(Probe probe, @Nullable MinPmtuOption returned, long nowNanos) {
    rounds.onAcknowledged(probe, nowNanos);
    history.onAcknowledged(probe);
    flows.acknowledged(probe);
    arrivedInRound += probe.testsSize() ? 1 : 0;
    if (probe.option() != null || !settings.usesOption()) {
      hints.answered(probe.flow(), returned);
    }
    // Late probes come in a bunch, so the search goes on only when the rest have had a moment.
    if (phase == Phase.AWAITING_LATE_PROBES) {
      waitEndNanos = nowNanos + MILLISECONDS.toNanos(4);
    }
  }

  @Override
  public void onPacketTooBig(Probe probe, int mtu, long nowNanos) {
    if (probe.mayBeTooBigFor(mtu, settings.version())) {
      sawPacketTooBig = true;
      rounds.onTooBig(probe, nowNanos);
      flows.tooBig(probe, mtu);
    }
  }

  @Override
  public void onRefused(Probe probe, Failure failure, long nowNanos) {
    rounds.onRefused(probe, failure, nowNanos);
  }

  private void finish(@Nullable Failure failure, long nowNanos) {
    result =
        new Measurement(
            failure == null ? flows.limit() : null,
            failure,
            hints.smallest(),
            hints.isOptionDropped(),
            failure == null ? flows.sample() : Sample.NONE,
            rounds.probeCount(),
            rounds.roundCount(),
            nowNanos - startNanos);
  }

  /** Puts a size that is known from elsewhere ahead of the hint. It must still be proven. */
  public void tryFirst(int size) {
    hints.tryFirst(size);
  }

  /**
   * Saves the first round, where the first flow has just been answered and the option is done with.
   */
  public void skipOpening() {
    hints.answered(0, null);
    flows.heard(0);
  }

  /**
   * Has the search try its smallest miss once more, as soon as that is {@link #areAlike alike} to
   * what has arrived. A driver with two carriers can then try it by the other.
   */
  public void repeatNearMiss() {
    flows.repeatNearMiss();
  }

  /** The result if the present round goes as it probably will, or 0 if it only has guesses. */
  public int expectedSize() {
    return flows.expectedSize();
  }

  /** A path that delays large packets treats sizes this close together alike. */
  public static boolean areAlike(int size, int larger) {
    return larger - size <= size / ALIKE_DIVISOR;
  }

  /** When a probe that has not been answered can no longer be merely late. */
  public long overdueNanos(Probe probe) {
    return probe.sentNanos() + pacer.rttNanos() + MAX_LATENESS_NANOS;
  }

  /** The largest size that the leading flow has carried, or 0. */
  public int provenSoFar() {
    int confirmed = flows.leadsSearch().confirmed();
    return confirmed < settings.version().minMtu() ? 0 : Math.min(confirmed, flows.limit());
  }

  /** The smallest size that is thought not to fit, or 0 if there is none yet. */
  public int ceiling() {
    int ceiling = Math.min(flows.leadsSearch().ceiling(), flows.limit() + settings.step());
    return ceiling > linkMtu ? 0 : ceiling;
  }

  /** Whether a late answer to some larger probe could still show the result to be too low. */
  public boolean restsOnSilence() {
    return flows.awaited().findAny().isPresent();
  }

  public int roundCount() {
    return rounds.roundCount();
  }

  /** Whether every flow has carried {@link #provenSoFar}. */
  boolean isProvenOnEveryFlow() {
    return phase == Phase.AWAITING_LATE_PROBES;
  }

  boolean sawPacketTooBig() {
    return sawPacketTooBig;
  }

  int hintFlow() {
    return hints.smallestFlow();
  }

  int linkMtu() {
    return linkMtu;
  }

  long rttNanos() {
    return pacer.rttNanos();
  }
}
