package io.minpmtu.discovery;

import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * What is known about the sizes that one flow can carry, and which to try next.
 *
 * <p>One miss is enough to steer the search below a size. Only the size one step above the result
 * must miss again and again, so a packet lost by chance costs time and not accuracy.
 */
final class SizeSearch {
  /** MAX_PROBES of RFC 8899 §5.1.2. */
  static final int MAX_PROBES = 3;

  /** With 15% loss each way, a size that fits misses this often three times in a million. */
  static final int MAX_PROBES_ON_LOSSY_PATH = 10;

  /** More guesses in a round would cost more bytes than the time is worth. */
  private static final int MAX_GUESS_BYTES = 33_000;

  private final Sizes range;
  private final Pacer pacer;
  private final SendHistory history;
  private final Hints hints;
  private final NavigableMap<Integer, List<Probe>> misses = new TreeMap<>();
  private int confirmed;
  private int reportedTooBig = Integer.MAX_VALUE;
  private int reportedLimit;
  private boolean isLossy;
  private int sizeAboveHint;
  private int missesAboveHint;

  /**
   * The sizes of one round.
   *
   * @param doubted a size that has missed or is thought too large, and must now be shown to be; or
   *     0
   * @param guesses the largest first, so that each that arrives is a witness for those before it
   * @param expected the result if the round goes as it probably will, or 0 if that is still open
   */
  record Plan(int doubted, List<Integer> guesses, int expected) {}

  SizeSearch(Sizes range, Pacer pacer, SendHistory history, Hints hints) {
    this.range = range;
    this.pacer = pacer;
    this.history = history;
    this.hints = hints;
    confirmed = range.min() - range.step();
  }

  /** The largest size acknowledged, or less than the minimum if there is none. */
  int confirmed() {
    return confirmed;
  }

  /** The smallest size that is thought not to fit. Once probes are lost, one miss is too few. */
  int ceiling() {
    int ceiling = Math.min(range.above(range.max()), reportedTooBig);
    for (int size : misses.subMap(confirmed, false, Math.max(confirmed, ceiling), false).keySet()) {
      if (!pacer.hasBackedOff() || missesOf(size).size() >= MAX_PROBES) {
        return size;
      }
    }
    return ceiling;
  }

  List<Probe> missesOf(int size) {
    return misses.getOrDefault(size, List.of());
  }

  /** A late answer takes back the probe's miss. */
  void acknowledged(Probe probe) {
    confirmed = Math.max(confirmed, probe.size());
    reportedTooBig = reportedTooBig > confirmed ? reportedTooBig : Integer.MAX_VALUE;
    misses.computeIfPresent(
        probe.size(), (size, probes) -> probes.remove(probe) && probes.isEmpty() ? null : probes);
  }

  /** A probe was lost although a later one arrived. */
  void missed(Probe probe) {
    misses.computeIfAbsent(probe.size(), size -> new ArrayList<>()).add(probe);
  }

  /** Forgets the misses of sizes that do fit, and tells how many they were. */
  int takeLosses() {
    NavigableMap<Integer, List<Probe>> losses = misses.headMap(confirmed, true);
    int count = losses.values().stream().mapToInt(List::size).sum();
    if (losses.values().stream().anyMatch(probes -> probes.size() >= MAX_PROBES)) {
      // What has misled the search at one size has probably done so at others.
      misses.values().removeIf(probes -> probes.stream().noneMatch(history::rulesOutPolicer));
    }
    losses.clear();
    return count;
  }

  /** Takes a Packet Too Big whose MTU can be true, or is 0 for none. */
  void tooBig(int size, int mtu) {
    if (size > confirmed) {
      reportedTooBig = Math.min(reportedTooBig, size);
      reportedLimit = range.within(mtu);
    }
  }

  void sawLoss() {
    isLossy = true;
  }

  boolean isComplete() {
    int next = range.above(confirmed);
    return next > range.max()
        || next == reportedTooBig
        || (missesStillNeeded(next) == 0 && !mayBePoliced(next));
  }

  boolean hasMissedUpTo(int size) {
    return reportedTooBig <= size || misses.floorKey(size) != null;
  }

  /** Whether this flow is known not to carry a size that another does. */
  boolean failsAt(int size) {
    return reportedTooBig <= size
        || misses.headMap(size, true).entrySet().stream()
            .anyMatch(
                miss ->
                    miss.getKey() > confirmed
                        && miss.getValue().size() >= MAX_PROBES
                        && !mayBePoliced(miss.getKey()));
  }

  int missesStillNeeded(int size) {
    boolean isFinal = size == range.above(confirmed);
    int usual = size == sizeAboveHint && !isLossy ? missesAboveHint : MAX_PROBES;
    return Math.max(
        0, (isLossy && isFinal ? MAX_PROBES_ON_LOSSY_PATH : usual) - missesOf(size).size());
  }

  /** Lets fewer misses do for the size just above a hint, as long as the path shows no loss. */
  void settleFor(int missCount, int size) {
    missesAboveHint = missCount;
    sizeAboveHint = size;
  }

  /** Whether the misses of this size still need a witness that is about as large. */
  boolean mayBePoliced(int size) {
    return (size > range.min() || history.hasArrival())
        && !(size == range.above(confirmed) && isExplained())
        && missesOf(size).stream().filter(history::rulesOutPolicer).limit(2).count()
            < (pacer.hasBackedOff() ? 2 : 1);
  }

  /** Whether a router has named the size that the probes have found. */
  private boolean isExplained() {
    return confirmed == reportedLimit || hints.names(confirmed, range);
  }

  /** For a complete search whose result rests on silence: the probe that may yet arrive late. */
  @Nullable Probe firstMissNearResult() {
    if (confirmed >= range.max() || range.above(confirmed) == reportedTooBig || isExplained()) {
      return null;
    }
    return misses.tailMap(confirmed, false).values().stream()
        .flatMap(List::stream)
        .filter(
            probe ->
                probe.size() == range.above(confirmed)
                    || PathSearch.areAlike(confirmed, probe.size()))
        .min((one, other) -> one.number() - other.number())
        .orElse(null);
  }

  /** The next round of an incomplete search, with at most this many guesses. */
  Plan plan(int maxGuesses) {
    int ceiling = ceiling();
    if (ceiling == range.above(confirmed)) {
      return new Plan(ceiling, List.of(), confirmed);
    }
    Integer suspect = misses.higherKey(confirmed);
    if (suspect != null && suspect < ceiling) {
      return new Plan(suspect, List.of(), 0);
    }
    int width = pacer.hasBackedOff() ? 1 : maxGuesses;
    List<Integer> likely = new ArrayList<>(List.of(reportedLimit));
    likely.addAll(hints.likelySizes());
    likely.add(range.max());
    for (int mtu : likely) {
      int size = range.within(mtu);
      if (size == confirmed || (isOpen(size) && size < range.max() && width > 1)) {
        return new Plan(
            isOpen(range.above(size)) ? range.above(size) : 0,
            isOpen(size) ? List.of(size) : List.of(),
            size);
      } else if (isOpen(size)) {
        // If the link's own MTU fails, Ethernet's is the one to know about.
        int ethernet = range.within(Guesses.ETHERNET_MTU);
        return new Plan(
            0,
            width > 1 && isOpen(ethernet) && ethernet < size
                ? List.of(size, ethernet)
                : List.of(size),
            size);
      }
    }
    return new Plan(0, guesses(ceiling, width), 0);
  }

  private List<Integer> guesses(int ceiling, int maxCount) {
    int room = Math.min(MAX_GUESS_BYTES, pacer.windowBytes());
    for (int count = maxCount; ; count--) {
      List<Integer> sizes = Guesses.between(confirmed, ceiling, range.step(), count);
      boolean isOneTooMany =
          confirmed >= Guesses.ETHERNET_MTU
              && roundsNeeded(ceiling, count - 1) == roundsNeeded(ceiling, count);
      if (count <= 2 || (!isOneTooMany && sizes.stream().mapToInt(size -> size).sum() <= room)) {
        return sizes;
      }
    }
  }

  private int roundsNeeded(int ceiling, int guesses) {
    int rounds = 0;
    for (long parts = 1;
        parts < (ceiling - confirmed) / range.step();
        parts *= Math.max(2, guesses + 1)) {
      rounds++;
    }
    return rounds;
  }

  private boolean isOpen(int size) {
    return size > confirmed && size < ceiling();
  }
}
