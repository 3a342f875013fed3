package io.minpmtu.discovery;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.stream.IntStream;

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

  private static final int ETHERNET_MTU = 1500;

  /**
   * Small IPv4 links, tunnels over Ethernet, Ethernet, and the jumbo sizes of switches and clouds.
   */
  private static final List<Integer> COMMON_MTUS =
      List.of(576, 1200, 1280, 1400, 1420, 1450, 1480, 1492, 1500, 4000, 4470, 8950, 9000, 9216);

  private final Sizes range;
  private final List<Integer> commonSizes;
  private final NavigableMap<Integer, Integer> misses = new TreeMap<>();
  private int confirmed;
  private int reportedLimit;
  private boolean isLossy;

  /**
   * The sizes of one round.
   *
   * @param expected the result if the round goes as it probably will, or 0 if that is still open
   */
  record Plan(List<Integer> sizes, int expected) {}

  SizeSearch(Sizes range) {
    this.range = range;
    commonSizes = COMMON_MTUS.stream().map(range::within).toList();
    confirmed = range.min() - range.step();
  }

  /** The largest size acknowledged, or less than the minimum if there is none. */
  int confirmed() {
    return confirmed;
  }

  /** The smallest size that is thought not to fit. */
  int ceiling() {
    Integer suspect = misses.higherKey(confirmed);
    return suspect == null ? range.above(range.max()) : suspect;
  }

  void acknowledged(int size) {
    confirmed = Math.max(confirmed, size);
    isLossy |= misses.floorKey(confirmed) != null;
  }

  /** A probe was lost although the small packet behind it arrived. */
  void missed(int size) {
    misses.merge(size, 1, Integer::sum);
    isLossy |= size <= confirmed;
  }

  /** Takes a Packet Too Big whose MTU can be true, or is 0 for none. */
  void tooBig(int size, int mtu) {
    missed(size);
    reportedLimit = range.within(mtu);
  }

  void sawLoss() {
    isLossy = true;
  }

  boolean isComplete() {
    return confirmed >= range.max() || confirmed == reportedLimit || missesStillNeeded() <= 0;
  }

  private int missesStillNeeded() {
    int needed = isLossy ? MAX_PROBES_ON_LOSSY_PATH : MAX_PROBES;
    return needed - misses.getOrDefault(range.above(confirmed), 0);
  }

  /**
   * The next round of an incomplete search, in order of likelihood.
   *
   * @param likely sizes that there is a reason to expect, the likeliest first
   * @param width how many sizes to guess at once
   */
  Plan plan(List<Integer> likely, int width) {
    int ceiling = ceiling();
    if (ceiling == range.above(confirmed)) {
      int copies = Math.min(missesStillNeeded(), MAX_PROBES);
      return new Plan(Collections.nCopies(copies, ceiling), confirmed);
    }
    if (isOpen(reportedLimit)) {
      return new Plan(guesses(List.of(reportedLimit)), reportedLimit);
    }
    for (int mtu : likely) {
      int size = range.within(mtu);
      if (isOpen(size) || size == confirmed) {
        return prove(size);
      }
    }
    List<Integer> common = commonSizes.stream().filter(this::isOpen).toList();
    if (isOpen(range.max())) {
      List<Integer> sizes = new ArrayList<>(spread(common, width - 1));
      sizes.remove(Integer.valueOf(range.max()));
      sizes.add(range.max());
      return new Plan(guesses(sizes), 0);
    }
    if (!common.isEmpty()) {
      boolean ethernetFirst = width == 1 && isOpen(ETHERNET_MTU);
      return new Plan(guesses(ethernetFirst ? List.of(ETHERNET_MTU) : spread(common, width)), 0);
    }
    return commonSizes.contains(confirmed) ? prove(confirmed) : new Plan(guesses(bisect(width)), 0);
  }

  /** A miss by chance leads the search astray for many rounds, so a lossy path gets copies. */
  private List<Integer> guesses(List<Integer> sizes) {
    int copies = isLossy ? MAX_PROBES : 1;
    return sizes.stream().flatMap(size -> Collections.nCopies(copies, size).stream()).toList();
  }

  private boolean isOpen(int size) {
    return size > confirmed && size < ceiling();
  }

  /** All that it takes to prove a size in one round trip: itself, and one step more. */
  private Plan prove(int size) {
    List<Integer> sizes = new ArrayList<>();
    if (isOpen(size)) {
      sizes.addAll(guesses(List.of(size)));
    }
    if (isOpen(range.above(size))) {
      sizes.addAll(Collections.nCopies(MAX_PROBES, range.above(size)));
    }
    return new Plan(sizes, size);
  }

  private List<Integer> bisect(int width) {
    int first = range.above(confirmed);
    return cuts((ceiling() - first) / range.step(), width)
        .mapToObj(cut -> first + cut * range.step())
        .toList();
  }

  private static List<Integer> spread(List<Integer> sizes, int width) {
    return cuts(sizes.size(), width).mapToObj(sizes::get).toList();
  }

  /** Up to this many indexes, which cut a range into equal parts. */
  private static IntStream cuts(int length, int count) {
    return count >= length
        ? IntStream.range(0, length)
        : IntStream.rangeClosed(1, count).map(cut -> cut * length / (count + 1));
  }
}
