package io.minpmtu.agent.probe;

import io.minpmtu.agent.carrier.Carrier;
import io.minpmtu.agent.engine.ProbeCallback;
import io.minpmtu.discovery.Measurement;
import io.minpmtu.discovery.PathSearch;
import io.minpmtu.discovery.Probe;
import io.minpmtu.discovery.SearchSettings;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * One search in which ping makes the guesses and the closed port decides, so that a stock host
 * takes no more rounds than an agent does. The result stands only if all the answers agree with it.
 * Loss, a rate limit, a narrow way back and unequal ECMP paths each make them disagree.
 */
final class MixedSearch implements Carrier {
  /**
   * The choice of carrier may have spent the host's errors. Linux has a new one within this time.
   */
  private static final long ERROR_SPACING_NANOS = TimeUnit.MILLISECONDS.toNanos(110);

  private final ProbeSession session;
  private final PathSearch search;
  private final Carrier echo;
  private final Carrier closedPort;
  private final List<Attempt> attempts = new ArrayList<>();
  private int round;
  private long udpFlows;
  private boolean hasDisagreed;

  private static final class Attempt extends ProbeCallback.Forwarding {
    final Probe probe;
    final boolean isUdp;
    boolean hasArrived;

    Attempt(Probe probe, boolean isUdp, ProbeCallback next) {
      super(next);
      this.probe = probe;
      this.isUdp = isUdp;
    }

    @Override
    public void onArrived(@Nullable Integer minPmtu, long nowNanos) {
      hasArrived = true;
      super.onArrived(minPmtu, nowNanos);
    }
  }

  MixedSearch(ProbeSession session, PathSearch search, Carrier echo, Carrier closedPort) {
    this.session = session;
    this.search = search;
    this.echo = echo;
    this.closedPort = closedPort;
    search.repeatNearMiss();
  }

  /** Null if the answers disagree. */
  @Nullable Measurement run() throws IOException {
    Measurement result = session.search(search, this, () -> hasDisagreed);
    Integer pmtu = result == null ? null : result.pmtu();
    return pmtu != null && agreeWith(pmtu) ? result : null;
  }

  int largestUdpArrival(int flow) {
    return attempts.stream()
        .filter(one -> one.isUdp && one.hasArrived && one.probe.flow() == flow)
        .mapToInt(one -> one.probe.size())
        .max()
        .orElse(0);
  }

  /** Whether an Echo has missed although one as large has arrived. */
  boolean hasLostEcho() {
    List<Attempt> echoes = attempts.stream().filter(one -> !one.isUdp).toList();
    int largest =
        echoes.stream().mapToInt(one -> one.hasArrived ? one.probe.size() : 0).max().orElse(0);
    return echoes.stream().anyMatch(one -> !one.hasArrived && one.probe.size() <= largest);
  }

  /**
   * Tells whether the result still stands once a larger UDP probe is overdue. If the host was short
   * of errors, that one may have arrived unanswered, so a larger Echo must be overdue too. An Echo
   * can be late in both directions, and so gets twice the time.
   */
  boolean awaitLateProbes(int pmtu, boolean wereErrorsScarce) throws IOException {
    if (!search.restsOnSilence()) {
      return agreeWith(pmtu);
    }
    Probe udpMiss = firstNearMiss(pmtu, true);
    if (udpMiss == null) {
      return false;
    }
    awaitDisagreement(pmtu, search.overdueNanos(udpMiss));
    if (wereErrorsScarce) {
      Probe miss = Objects.requireNonNullElse(firstNearMiss(pmtu, false), udpMiss);
      awaitDisagreement(pmtu, search.overdueNanos(miss) + PathSearch.MAX_LATENESS_NANOS);
    }
    return agreeWith(pmtu);
  }

  private @Nullable Probe firstNearMiss(int pmtu, boolean isUdp) {
    return attempts.stream()
        .filter(attempt -> attempt.isUdp == isUdp)
        .map(attempt -> attempt.probe)
        .filter(probe -> probe.size() > pmtu && PathSearch.areAlike(pmtu, probe.size()))
        .findFirst()
        .orElse(null);
  }

  private void awaitDisagreement(int pmtu, long endNanos) throws IOException {
    session.engine().runUntil(() -> !agreeWith(pmtu), endNanos - session.engine().nowNanos());
  }

  private boolean agreeWith(int size) {
    return attempts.stream().allMatch(one -> one.hasArrived == (one.probe.size() <= size));
  }

  @Override
  public void send(Probe probe, int hopLimit, ProbeCallback callback) {
    if (search.roundCount() != round) {
      round = search.roundCount();
      hasDisagreed |= !agreeWith(search.provenSoFar());
      udpFlows =
          Math.min(
              EchoSearch.DISTANT_CHECKED_FLOWS,
              session.nanosSinceLastQuestion() / ERROR_SPACING_NANOS);
    }
    if (!probe.testsSize()) {
      echo.send(probe, hopLimit, callback);
      return;
    }
    boolean isUdp = goesAsUdp(probe);
    Attempt attempt = new Attempt(probe, isUdp, callback);
    attempts.add(attempt);
    (isUdp ? closedPort : echo).send(probe, hopLimit, attempt);
  }

  /** UDP takes what is thought too large, which costs no error, and a few of the other flows. */
  private boolean goesAsUdp(Probe probe) {
    if (probe.flow() != 0) {
      return probe.flow() <= udpFlows;
    }
    int expected = search.expectedSize();
    return expected == 0 ? probe.size() == search.ceiling() : probe.size() > expected;
  }

  @Override
  public String name() {
    return echo.name() + " and " + closedPort.name();
  }

  @Override
  public SearchSettings searchSettings() {
    return echo.searchSettings();
  }
}
