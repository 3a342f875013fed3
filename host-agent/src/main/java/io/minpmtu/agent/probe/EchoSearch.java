package io.minpmtu.agent.probe;

import io.minpmtu.agent.carrier.Carrier;
import io.minpmtu.agent.engine.ProbeCallback;
import io.minpmtu.codec.MinPmtuOption;
import io.minpmtu.discovery.Measurement;
import io.minpmtu.discovery.PathSearch;
import io.minpmtu.discovery.Probe;
import io.minpmtu.discovery.SearchSettings;
import io.minpmtu.linux.socket.PathError;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Searches with Echo, which hosts answer at any rate. UDP goes first to collect Packet Too Big,
 * because every kernel caches one that an Echo draws, and only some cache one for UDP.
 */
final class EchoSearch {
  private static final int MAX_CEILING_ROUNDS = 8;
  private static final int CHECKED_FLOWS = 8;

  // Over a distant path, bytes and round trips count for more than a few more flows do.
  private static final int DISTANT_CEILING_FLOWS = 1;
  static final int DISTANT_CHECKED_FLOWS = 4;
  private static final long CHECK_NANOS = TimeUnit.SECONDS.toNanos(1);

  private final ProbeSession session;
  private final Question echo;
  private final Question udp;
  private int ceiling;
  private int ceilingFlow;
  private boolean hasTriedCeiling;

  /** For each flow, the largest size that has arrived as UDP. */
  private final int[] udpArrived = new int[SearchSettings.DEFAULT.flows()];

  /** What UDP says of the size that Echo has found. */
  private enum Check {
    HOLDS,
    FAILS,
    UNKNOWN
  }

  EchoSearch(ProbeSession session, Carrier echo, Carrier closedPort) {
    this.session = session;
    this.echo = new Question(echo);
    udp = new Question(closedPort);
    ceiling = session.linkMtu();
  }

  /**
   * What was found, and by which of the two carriers.
   *
   * @param returnMtu the limit of the way back, if that is the smaller
   */
  record Outcome(
      Carrier carrier, Measurement result, @Nullable Integer returnMtu, boolean mayBeReturnLimit) {}

  /** Echo is fast and a closed port is exact, so the first searches and the second checks. */
  Outcome run(@Nullable Integer hint, BooleanSupplier doesPortAnswer) throws IOException {
    session.log(() -> "searching by ping, which hosts answer at any rate");
    int likely = 0;
    if (session.isDistant() && doesPortAnswer.getAsBoolean()) {
      if (!session.engine().transport().mayCleanCache()) {
        findCeiling(hint);
      }
      PathSearch search = newSearch(hint);
      Measurement result = searchByBoth(search);
      if (result != null) {
        return new Outcome(udp.carrier(), result, null, false);
      }
      session.log(() -> "the answers disagree, so ping and the closed port take turns");
      likely = search.expectedSize();
    }
    findCeiling(hint);
    return searchAndCheck(
        newSearch(likely == 0 ? hint : Integer.valueOf(likely)), hint, doesPortAnswer);
  }

  private void findCeiling(@Nullable Integer hint) throws IOException {
    if (session.maySendOption() && !hasTriedCeiling) {
      hasTriedCeiling = true;
      lowerCeiling(hint == null ? ceiling : Math.min(ceiling, hint + 1));
      dropFalseCeiling();
    }
  }

  /** Null if the answers disagree. What the host's rate limit has left open is checked after. */
  private @Nullable Measurement searchByBoth(PathSearch search) throws IOException {
    MixedSearch mixed = new MixedSearch(session, search, new RealLinkMtu(), udp.carrier());
    Measurement result = mixed.run();
    Integer pmtu = result == null ? null : result.pmtu();
    if (result == null || pmtu == null) {
      if (!mixed.hasLostEcho()) {
        // The search has taken the difference between the two carriers for loss.
        session.forgetLoss();
      }
      return null;
    }
    Arrays.setAll(udpArrived, flow -> Math.max(udpArrived[flow], mixed.largestUdpArrival(flow)));
    int probes = session.probes();
    boolean isWitnessed = mixed.largestUdpArrival(1) == pmtu;
    int flows = isWitnessed || checkOneByteMore(pmtu, false) == Check.HOLDS ? checkFlows(pmtu) : 0;
    // The search leaves flows unchecked only where the host has had too few errors for them.
    boolean wereErrorsScarce = session.probes() > probes;
    return flows > 0 && mixed.awaitLateProbes(pmtu, wereErrorsScarce)
        ? result.withFlows(flows, false)
        : null;
  }

  /**
   * Unless the option is still to be tried, the choice of carrier has served as the first round.
   */
  private PathSearch newSearch(@Nullable Integer hint) {
    PathSearch search = session.newSearch(ceiling, echo.carrier(), hint);
    if (hint != null || !session.maySendOption()) {
      search.skipOpening();
    }
    return search;
  }

  private Outcome searchAndCheck(
      PathSearch search, @Nullable Integer hint, BooleanSupplier doesPortAnswer)
      throws IOException {
    Measurement bothWays = searchByEcho(search);
    long endNanos = session.engine().nowNanos();
    Outcome outcome = check(bothWays, hint, doesPortAnswer);
    Integer pmtu = bothWays.pmtu();
    if (pmtu == null || (search.provenSoFar() == pmtu && !search.restsOnSilence())) {
      return outcome;
    }
    // A large Echo can be delayed in both directions, so it gets twice the time of other probes.
    BooleanSupplier wasLate = () -> search.provenSoFar() > pmtu;
    session
        .engine()
        .runUntil(wasLate, endNanos + PathSearch.MAX_LATENESS_NANOS - session.engine().nowNanos());
    if (!wasLate.getAsBoolean()) {
      return outcome;
    }
    session.log(() -> "a larger ping was only late, so the search starts again");
    return check(searchByEcho(newSearch(hint)), hint, doesPortAnswer);
  }

  private Outcome check(
      Measurement bothWays, @Nullable Integer hint, BooleanSupplier doesPortAnswer)
      throws IOException {
    Integer pmtu = bothWays.pmtu();
    if (!doesPortAnswer.getAsBoolean()) {
      // Unless the paths have shown themselves, every Echo may have taken the same one.
      boolean isOneFlow = pmtu != null && !bothWays.sample().pathsDiffer();
      Measurement result = isOneFlow ? bothWays.withFlows(1, false) : bothWays;
      return new Outcome(echo.carrier(), result, null, !Objects.equals(pmtu, ceiling));
    } else if (pmtu != null) {
      session.log(() -> "ping carries " + pmtu + " both ways; a closed port checks the way out");
      boolean pathsDiffer = bothWays.sample().pathsDiffer();
      Check check = checkOneByteMore(pmtu, pathsDiffer);
      if (check != Check.FAILS) {
        int flows = pathsDiffer ? bothWays.sample().flows() : checkFlows(pmtu);
        if (flows > 0) {
          return new Outcome(
              udp.carrier(), bothWays.withFlows(flows, pathsDiffer), null, check == Check.UNKNOWN);
        }
      }
    }
    session.log(() -> "UDP does not agree with ping, so the closed port does a search of its own");
    Measurement there =
        session.search(session.newSearch(session.linkMtu(), udp.carrier(), hint), udp.carrier());
    boolean isBackSmaller =
        pmtu != null
            && there.pmtu() != null
            && pmtu < there.pmtu()
            && WayBack.mayBeLimitedTo(pmtu, there.pmtu(), session);
    return new Outcome(udp.carrier(), there, isBackSmaller ? pmtu : null, false);
  }

  private Measurement searchByEcho(PathSearch search) throws IOException {
    Measurement result = session.search(search, new RealLinkMtu());
    if (result.pmtu() == null || IntStream.of(udpArrived).allMatch(size -> size <= ceiling)) {
      return result;
    }
    // Echo has tried no more than the ceiling, but some flow has carried more as UDP.
    return result.withFlows(result.sample().flows(), true);
  }

  /** The search takes the ceiling for our link's MTU, and the option must have the real one. */
  private final class RealLinkMtu implements Carrier {
    @Override
    public void send(Probe probe, int hopLimit, ProbeCallback callback) {
      Probe sent =
          probe.option() == null
              ? probe
              : probe.withOption(MinPmtuOption.request(session.linkMtu()));
      echo.carrier().send(sent, hopLimit, callback);
    }

    @Override
    public String name() {
      return echo.carrier().name();
    }

    @Override
    public SearchSettings searchSettings() {
      return echo.carrier().searchSettings();
    }
  }

  /** Lowers the ceiling for as long as routers say that a size is too big. */
  private void lowerCeiling(int firstSize) throws IOException {
    for (int size = firstSize, tries = 0; tries < MAX_CEILING_ROUNDS; size = ceiling, tries++) {
      int reported = smallestPacketTooBig(size);
      if (reported == Integer.MAX_VALUE) {
        return;
      }
      ceiling = reported;
    }
  }

  /** A router may report less than its link carries. */
  private void dropFalseCeiling() throws IOException {
    if (ceiling < session.linkMtu()) {
      Answer larger = session.trial(udp.onFlow(ceilingFlow).ofSize(ceiling + 1));
      ceiling = larger != null && larger.hasArrived() ? session.linkMtu() : ceiling;
    }
  }

  /** Tries a size on each flow, a burst at a time, until one draws a Packet Too Big. */
  private int smallestPacketTooBig(int size) throws IOException {
    int flows = session.isDistant() ? DISTANT_CEILING_FLOWS : udpArrived.length;
    int reported = Integer.MAX_VALUE;
    for (int flow = 0; flow < flows && reported == Integer.MAX_VALUE; ) {
      List<Answer> answers = tryFlows(flow, session.burstLength(size, flows - flow), size);
      for (Answer answer : answers) {
        PathError tooBig = answer.tooBig();
        if (tooBig != null && tooBig.parameter() < reported) {
          reported = tooBig.parameter();
          ceilingFlow = flow;
        }
        flow++;
      }
    }
    return reported;
  }

  private List<Answer> tryFlows(int first, int count, int size) throws IOException {
    List<Question> questions =
        IntStream.range(first, first + count).mapToObj(udp.ofSize(size)::onFlow).toList();
    List<Answer> answers = session.round(questions, echo).subList(0, count);
    for (int i = 0; i < count; i++) {
      udpArrived[first + i] =
          Math.max(udpArrived[first + i], answers.get(i).hasArrived() ? size : 0);
    }
    return answers;
  }

  /** A closed port answers in brief, so it tells the two directions apart. */
  private Check checkOneByteMore(int pmtu, boolean pathsDiffer) throws IOException {
    if (pmtu == ceiling) {
      return Check.HOLDS;
    }
    for (int flow = 0; flow < (pathsDiffer ? CHECKED_FLOWS : 1); flow++) {
      Answer larger = session.trial(udp.onFlow(flow).ofSize(pmtu + 1));
      if (larger == null) {
        return Check.UNKNOWN;
      } else if (!larger.hasArrived()) {
        return Check.HOLDS;
      }
    }
    return Check.FAILS;
  }

  /**
   * Routers that hash ports send every Echo the same way, so UDP tries the size on other flows, for
   * as long as a user will wait for the host's rate limit. It settles them strictly in turn: to
   * count whichever answer first would be to count only those that work.
   *
   * @return how many flows carried it, Echo's among them, or 0 if one does not
   */
  private int checkFlows(int pmtu) throws IOException {
    long start = session.engine().nowNanos();
    int flows = session.isDistant() ? DISTANT_CHECKED_FLOWS : CHECKED_FLOWS;
    int flow = 1;
    while (flow <= flows && udpArrived[flow] >= pmtu) {
      flow++;
    }
    if (session.isDistant() && flow < flows) {
      tryFlows(flow, session.burstLength(pmtu, flows + 1 - flow), pmtu);
    }
    while (flow <= flows
        && (udpArrived[flow] >= pmtu || session.engine().nowNanos() - start < CHECK_NANOS)) {
      if (udpArrived[flow] < pmtu) {
        Answer answer = session.rationedTrial(udp.onFlow(flow).ofSize(pmtu));
        if (answer == null) {
          break;
        } else if (!answer.hasArrived()) {
          return 0;
        }
      }
      flow++;
    }
    return flow;
  }
}
