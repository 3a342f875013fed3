package io.minpmtu.discovery;

import static io.minpmtu.codec.Ipv6Packet.MIN_MTU;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.minpmtu.codec.MinPmtuOption;
import io.minpmtu.codec.Unsigned;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * One measurement of one path: ask the option for a hint, then prove a size.
 *
 * <p>It works in rounds. Each ends with a witness, a small probe sent last. When the witness is
 * acknowledged and an earlier probe is not, that says something about the probe. When the witness
 * is lost too, it says nothing, and the round is repeated.
 *
 * <p>The caller sends what {@link #advance} gives, reports what comes back, and calls it again
 * after each report and at {@link #deadlineNanos}, until there is a {@link #result}.
 */
public final class PathSearch {
  private static final long MIN_TIMEOUT_NANOS = MILLISECONDS.toNanos(250);
  private static final long MAX_BACKOFF_NANOS = SECONDS.toNanos(1);
  private static final long MIN_GRACE_NANOS = MILLISECONDS.toNanos(5);
  private static final long MAX_SILENCE_NANOS = SECONDS.toNanos(5);
  private static final int MAX_ROUNDS = 256;

  private final int linkMtu;
  private final long startNanos;
  private final SizeSearch sizes;
  private final List<Long> sendTimesNanos = new ArrayList<>();
  private final Set<Probe> unanswered = new LinkedHashSet<>();

  private int rounds;
  private boolean witnessed;
  private long deadlineNanos;
  private long lastAnswerNanos;
  private long rttNanos;
  private long backoffNanos = MIN_TIMEOUT_NANOS;

  private boolean optionAnswered;
  private int optionMisses;
  private @Nullable Integer hint;
  private @Nullable Measurement result;

  /** Starts a search from a host whose link towards the peer has this MTU. */
  public PathSearch(int linkMtu, long nowNanos) {
    this.linkMtu = Math.min(linkMtu, Unsigned.MAX_U16);
    sizes = new SizeSearch(this.linkMtu);
    startNanos = nowNanos;
    deadlineNanos = nowNanos;
    lastAnswerNanos = nowNanos;
  }

  public @Nullable Measurement result() {
    return result;
  }

  public long deadlineNanos() {
    return deadlineNanos;
  }

  /** Ends the round if it is over, and gives the probes to send now, in order. */
  public List<Probe> advance(long nowNanos) {
    boolean inProgress = !unanswered.isEmpty() && nowNanos - deadlineNanos < 0;
    if (result != null || (inProgress && !sizes.isComplete())) {
      return List.of();
    }
    if (!inProgress) {
      endRound();
    }
    if (sizes.isComplete()) {
      finish(sizes.confirmed() < MIN_MTU ? Failure.BELOW_MINIMUM : null, nowNanos);
    } else if (nowNanos - lastAnswerNanos >= MAX_SILENCE_NANOS) {
      finish(Failure.SILENT, nowNanos);
    } else if (rounds == MAX_ROUNDS) {
      finish(Failure.UNSTABLE, nowNanos);
    } else {
      return startRound(nowNanos);
    }
    return List.of();
  }

  private void endRound() {
    if (!witnessed && !unanswered.isEmpty()) {
      sizes.sawLoss();
      backoffNanos = Math.min(2 * backoffNanos, MAX_BACKOFF_NANOS);
    } else {
      backoffNanos = MIN_TIMEOUT_NANOS;
      for (Probe lost : unanswered) {
        if (lost.testsSize()) {
          sizes.missed(lost.size());
        } else {
          optionMisses++;
        }
      }
    }
    unanswered.clear();
  }

  private List<Probe> startRound(long nowNanos) {
    if (optionAnswered || isOptionDropped()) {
      sizes.nextSizes().forEach(size -> send(size, null, nowNanos));
    } else {
      send(Probe.SMALL, MinPmtuOption.request(linkMtu), nowNanos);
    }
    send(Probe.SMALL, null, nowNanos);
    rounds++;
    witnessed = false;
    deadlineNanos = nowNanos + Math.max(backoffNanos, 4 * rttNanos);
    return List.copyOf(unanswered);
  }

  private void send(int size, @Nullable MinPmtuOption option, long nowNanos) {
    unanswered.add(new Probe(sendTimesNanos.size(), size, option));
    sendTimesNanos.add(nowNanos);
  }

  /** Takes the reply to a probe of any round, however late, with the option that it carried. */
  public void onAcknowledged(Probe probe, @Nullable MinPmtuOption returned, long nowNanos) {
    boolean ofThisRound = unanswered.remove(probe);
    lastAnswerNanos = nowNanos;
    rttNanos = nowNanos - sendTimesNanos.get(probe.number());
    if (probe.testsSize()) {
      sizes.acknowledged(probe.size());
    } else if (!probe.isWitness()) {
      takeHint(returned);
    } else if (ofThisRound) {
      // A small packet can overtake a large one, so the others get a little longer.
      witnessed = true;
      deadlineNanos = nowNanos + Math.max(rttNanos, MIN_GRACE_NANOS);
    }
  }

  /** RFC 9268 §6.3.4: a value that cannot be true is ignored, not clamped. */
  private void takeHint(@Nullable MinPmtuOption returned) {
    optionAnswered = true;
    if (optionMisses > 0) {
      sizes.sawLoss();
    }
    if (returned != null && returned.rtnPmtu() >= MIN_MTU && returned.rtnPmtu() <= linkMtu) {
      hint = returned.rtnPmtu();
      sizes.hinted(hint);
    }
  }

  /** Takes a Packet Too Big that quotes this probe (RFC 8899 §4.6.2). */
  public void onPacketTooBig(Probe probe, int mtu) {
    if (mtu >= MIN_MTU && mtu < probe.size()) {
      unanswered.remove(probe);
      sizes.tooBig(probe.size(), mtu);
    }
  }

  /**
   * Takes another error. A filter may refuse the option or a size alone, so only witnesses count.
   */
  public void onRefused(Probe probe, Failure failure, long nowNanos) {
    if (probe.isWitness() && result == null) {
      finish(failure, nowNanos);
    }
  }

  private boolean isOptionDropped() {
    return !optionAnswered && optionMisses >= SizeSearch.MAX_PROBES;
  }

  private void finish(@Nullable Failure failure, long nowNanos) {
    Integer pmtu = failure == null ? sizes.confirmed() : null;
    int probes = sendTimesNanos.size();
    result =
        new Measurement(
            pmtu, failure, hint, isOptionDropped(), probes, rounds, nowNanos - startNanos);
  }
}
