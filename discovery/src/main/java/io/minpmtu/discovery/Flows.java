package io.minpmtu.discovery;

import io.minpmtu.discovery.Rounds.Role;
import io.minpmtu.discovery.SizeSearch.Plan;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Finds the largest size that all of several flows carry, which may take different paths.
 *
 * <p>One flow leads, and does the searching. The others only try the size that it is about to
 * settle on. A flow that fails at that size takes the lead, and searches below it.
 */
final class Flows {
  /** A flow that has lost this many small probes, and had no answer, is left out. */
  private static final int MAX_SMALL_LOSSES = 8;

  /**
   * What a thrifty search spends on trying its result on other flows, over a distant or lossy path.
   */
  private static final int THRIFTY_BYTES = 44_000;

  private static final int MIN_THRIFTY_FLOWS = 5;

  /** A lossy path counts only once the search has sent this much. */
  private static final int LOSSY_THRIFT_BYTES = 400_000;

  private final Sizes range;
  private final SearchSettings settings;
  private final Hints hints;
  private final Pacer pacer;
  private final SendHistory history;
  private final List<Flow> flows;
  private Flow lead;
  private boolean hasLed;
  private boolean hasGuessed;
  private boolean repeatsNearMiss;
  private int expectedSize;
  private int hintedFlows;
  private boolean hasLeadChanged;

  private static final class Flow {
    final int number;
    final SizeSearch sizes;
    boolean isHeard;
    int smallLosses;

    Flow(int number, SizeSearch sizes) {
      this.number = number;
      this.sizes = sizes;
    }

    boolean isDead() {
      return !isHeard && smallLosses >= MAX_SMALL_LOSSES;
    }
  }

  Flows(int linkMtu, SearchSettings settings, Hints hints, Pacer pacer, SendHistory history) {
    this.settings = settings;
    this.hints = hints;
    this.pacer = pacer;
    this.history = history;
    range = Sizes.of(linkMtu, settings);
    flows =
        IntStream.range(0, settings.flows())
            .mapToObj(i -> new Flow(i, new SizeSearch(range, pacer, history, hints)))
            .toList();
    lead = flows.get(0);
  }

  int count() {
    return flows.size();
  }

  /** The flow for the witness. */
  int lead() {
    return lead.number;
  }

  SizeSearch leadsSearch() {
    return lead.sizes;
  }

  int expectedSize() {
    return expectedSize;
  }

  void repeatNearMiss() {
    repeatsNearMiss = true;
  }

  void heard(int flow) {
    flows.get(flow).isHeard = true;
  }

  void acknowledged(Probe probe) {
    Flow flow = flows.get(probe.flow());
    flow.isHeard = true;
    flow.sizes.acknowledged(probe);
  }

  /** Takes a probe that was lost although a later one arrived. */
  void lost(Probe probe) {
    Flow flow = flows.get(probe.flow());
    if (!probe.testsSize()) {
      flow.smallLosses++;
    } else if (flow.isHeard) {
      flow.sizes.missed(probe);
    }
  }

  /** How many probes have turned out to be lost for some other reason than their size. */
  int takeLosses() {
    return flows.stream().mapToInt(flow -> flow.sizes.takeLosses()).sum();
  }

  void tooBig(Probe probe, int mtu) {
    flows.get(probe.flow()).sizes.tooBig(probe.size(), mtu);
  }

  void sawLoss() {
    flows.forEach(flow -> flow.sizes.sawLoss());
  }

  /** The smallest size that any flow has settled on, or a step over the link's MTU before that. */
  int limit() {
    int limit = range.above(range.max());
    for (Flow flow : flows) {
      limit = flow.sizes.isComplete() ? Math.min(limit, flow.sizes.confirmed()) : limit;
    }
    return limit;
  }

  /** Whether every flow that answers at all has carried the {@link #limit}. */
  boolean isComplete() {
    int limit = limit();
    return flows.stream().noneMatch(flow -> isOpenBelow(flow, limit));
  }

  private boolean isOpenBelow(Flow flow, int limit) {
    return !flow.isDead()
        && !flow.sizes.isComplete()
        && flow.sizes.confirmed() < limit
        && (isProvingHint()
            ? isSampled(flow, limit, 0, hintedFlows)
            : isSampled(flow, limit, THRIFTY_BYTES, MIN_THRIFTY_FLOWS));
  }

  private boolean isProvingHint() {
    return hintedFlows > 0 && !hasGuessed && !pacer.hasBackedOff();
  }

  /**
   * A flow that has failed is always followed up. Once the paths are seen to differ, every flow is
   * worth its bytes.
   */
  private boolean isSampled(Flow flow, int size, int bytes, int minFlows) {
    boolean areBytesDear =
        ((hasGuessed || hintedFlows > 0) && pacer.isDistant())
            || (pacer.hasBackedOff() && history.bytes() > LOSSY_THRIFT_BYTES);
    boolean isSuspect = flow.smallLosses > 0 || flow.sizes.hasMissedUpTo(size);
    return isSuspect
        || !settings.isThrifty()
        || !areBytesDear
        || hasLeadChanged
        || flow.number == lead.number
        || flow.number < Math.max(minFlows, bytes / size)
        || flows.stream().limit(minFlows).anyMatch(Flow::isDead);
  }

  /** The lost probes on which the limit rests, and which may only be late. */
  Stream<Probe> awaited() {
    int limit = limit();
    return flows.stream()
        .filter(flow -> flow.sizes.confirmed() == limit && flow.sizes.isComplete())
        .map(flow -> flow.sizes.firstMissNearResult())
        .filter(Objects::nonNull);
  }

  Sample sample() {
    int limit = limit();
    int carried = (int) flows.stream().filter(flow -> flow.sizes.confirmed() >= limit).count();
    int dead = (int) flows.stream().filter(Flow::isDead).count();
    return new Sample(
        carried, dead, flows.stream().anyMatch(flow -> flow.sizes.confirmed() > limit));
  }

  /** Adds the probes of the next round, but for its witness. */
  void plan(Rounds round) {
    int limit = limit();
    boolean isFirst = !hasLed;
    chooseLead(limit);
    if (isFirst && settings.isThrifty() && pacer.isDistant() && hints.isLowered()) {
      fitHintToWindow(range.above(range.within(Objects.requireNonNull(hints.smallest()))));
    }
    if (isSearching(lead, limit)) {
      Plan plan = lead.sizes.plan(settings.sizesPerRound());
      expectedSize = plan.expected();
      hasGuessed |= expectedSize == 0;
      Flow witness = witnessFor(plan);
      addLeadsProbes(round, plan, witness);
      follow(round, plan.expected());
      return;
    }
    expectedSize = limit;
    // A flow that has missed the limit may be narrower, or may have been unlucky.
    flows.stream()
        .filter(flow -> isOpenBelow(flow, limit) && !flow.sizes.missesOf(limit).isEmpty())
        .findFirst()
        .ifPresent(flow -> doubt(round, flow, limit, limit, widestFlow()));
    follow(round, limit);
  }

  /**
   * Every flow has just brought a hint. Its proof keeps to one window, so that it takes one round
   * trip, and a flow more is worth more there than another miss is.
   */
  private void fitHintToWindow(int sizeAbove) {
    int probes = Math.max(2, pacer.windowBytes() / sizeAbove);
    int misses = Math.max(1, Math.min(SizeSearch.MAX_PROBES, probes - MIN_THRIFTY_FLOWS));
    lead.sizes.settleFor(misses, sizeAbove);
    hintedFlows = probes - misses;
  }

  private boolean isSearching(Flow flow, int limit) {
    return isOpenBelow(flow, limit) && (limit > range.max() || flow.sizes.failsAt(limit));
  }

  private void chooseLead(int limit) {
    lead = hasLed ? lead : flows.get(hints.smallestFlow());
    hasLed = true;
    if (!lead.isHeard || !isSearching(lead, limit)) {
      Flow old = lead;
      lead =
          flows.stream()
              .filter(flow -> flow.isHeard && isSearching(flow, limit))
              .findFirst()
              .orElseGet(this::widestFlow);
      hasLeadChanged |= old.isHeard && isSearching(lead, limit);
    }
  }

  private Flow widestFlow() {
    Flow widest = lead;
    for (Flow flow : flows) {
      widest =
          flow.isHeard && (!widest.isHeard || flow.sizes.confirmed() > widest.sizes.confirmed())
              ? flow
              : widest;
    }
    return widest;
  }

  /**
   * A flow that has yet to try the likely result can be its large witness. That saves a probe, but
   * a loss shows a round later, so it is only worth it for the largest sizes.
   */
  private Flow witnessFor(Plan plan) {
    int size = lead.sizes.confirmed();
    if (size < range.min()) {
      return widestFlow();
    }
    boolean isFirstTry =
        !pacer.hasBackedOff() && lead.sizes.missesOf(plan.doubted()).size() < SizeSearch.MAX_PROBES;
    return flows.stream()
        .filter(flow -> isFirstTry && size == plan.expected() && size > Pacer.BURST_BYTES / 2)
        .filter(flow -> isOpenBelow(flow, size))
        .filter(flow -> !flow.sizes.hasMissedUpTo(size) && flow.smallLosses == 0)
        .findFirst()
        .orElse(lead);
  }

  private void addLeadsProbes(Rounds round, Plan plan, Flow witness) {
    if (plan.doubted() > 0) {
      int proven = Math.max(lead.sizes.confirmed(), witness.sizes.confirmed());
      int size = plan.guesses().isEmpty() ? Math.min(plan.doubted(), proven) : 0;
      doubt(round, lead, plan.doubted(), size, witness);
    } else if (repeatsNearMiss
        && plan.expected() == 0
        && PathSearch.areAlike(lead.sizes.confirmed(), lead.sizes.ceiling())) {
      repeatsNearMiss = false;
      round.add(lead.sizes.ceiling(), lead.number, Role.GUESS);
    }
    for (int size : plan.guesses()) {
      round.add(size, lead.number, size == plan.expected() ? Role.EXPECTED : Role.GUESS);
    }
  }

  /** Sends copies of a size that is thought not to fit, with large witnesses if it needs them. */
  private void doubt(Rounds round, Flow flow, int size, int witnessSize, Flow witnessFlow) {
    int copies = Math.max(1, Math.min(SizeSearch.MAX_PROBES, flow.sizes.missesStillNeeded(size)));
    // After loss, a first miss is most likely one more loss, and a single copy will show that.
    boolean isRetry =
        pacer.hasBackedOff()
            && size != range.above(flow.sizes.confirmed())
            && flow.sizes.missesOf(size).size() == 1;
    copies = isRetry ? 1 : copies;
    boolean needsWitness = !isRetry && witnessSize >= range.min() && flow.sizes.mayBePoliced(size);
    int ahead =
        needsWitness
            ? Math.max(1, Math.min(copies, pacer.hasBackedOff() ? 1 : Pacer.BURST_BYTES / size - 1))
            : copies;
    IntStream.range(0, ahead).forEach(copy -> round.add(size, flow.number, Role.GUESS));
    if (needsWitness) {
      // A small bucket passes no pair, and a host that limits its answers answers only a pair.
      boolean isPair = !pacer.hasBackedOff() || !round.wasWitnessed();
      round.add(witnessSize, witnessFlow.number, isPair ? Role.PAIRED : Role.EXPECTED);
      if (!isPair) {
        round.add(witnessSize, witnessFlow.number, Role.EXPECTED);
      }
    }
    IntStream.range(ahead, copies).forEach(copy -> round.add(size, flow.number, Role.GUESS));
  }

  private void follow(Rounds round, int size) {
    if (size < range.min()) {
      return;
    }
    for (Flow flow : flows) {
      boolean hasCarriedNoMore = flow.sizes.confirmed() == size && !flow.sizes.isComplete();
      if (flow.number == lead.number
          || !(isOpenBelow(flow, size) || hasCarriedNoMore)
          || !flow.sizes.missesOf(size).isEmpty()) {
        continue;
      }
      // If one step more gets through, the paths differ.
      if (range.above(size) <= hints.largest()
          && flow.sizes.missesOf(range.above(size)).isEmpty()
          && (pacer.hasBackedOff()
              ? flow.number * size <= THRIFTY_BYTES / 3
              : isSampled(flow, size, THRIFTY_BYTES / 3, 1))) {
        round.add(range.above(size), flow.number, Role.GUESS);
      }
      if (flow.sizes.confirmed() < size && !round.hasPlanned(size, flow.number)) {
        round.add(size, flow.number, flow.isHeard ? Role.EXPECTED : Role.GUESS);
      }
      if (!flow.isHeard) {
        round.addSmall(flow.number, null);
      }
    }
  }
}
