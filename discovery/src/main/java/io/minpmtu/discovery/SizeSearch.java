package io.minpmtu.discovery;

import static io.minpmtu.codec.Ipv6Packet.MIN_MTU;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.TreeMap;
import java.util.TreeSet;

/**
 * What is known about sizes, and which to try next.
 *
 * <p>One miss is enough to steer the search below a size. Only the size one byte above the result
 * must miss again and again, so a packet lost by chance costs time and not accuracy.
 */
final class SizeSearch {
  /** MAX_PROBES of RFC 8899 §5.1.2. */
  static final int MAX_PROBES = 3;

  private static final int MAX_PROBES_ON_LOSSY_PATH = 10;
  private static final int ETHERNET_MTU = 1500;

  /** Tunnels over Ethernet, Ethernet, and the jumbo sizes of switches and clouds. */
  private static final NavigableSet<Integer> COMMON_MTUS =
      Collections.unmodifiableNavigableSet(
          new TreeSet<>(
              List.of(1280, 1400, 1420, 1450, 1480, 1492, 1500, 4000, 4470, 8950, 9000, 9216)));

  private final int linkMtu;
  private final NavigableMap<Integer, Integer> misses = new TreeMap<>();
  private final Deque<Integer> suggestions = new ArrayDeque<>();
  private int confirmed = MIN_MTU - 1;
  private int reportedLimit;
  private boolean isLossy;

  SizeSearch(int linkMtu) {
    this.linkMtu = linkMtu;
  }

  /** The largest size acknowledged, or less than 1280 if there is none. */
  int confirmed() {
    return confirmed;
  }

  /** The option returns an odd MTU one lower, so both sizes are likely. */
  void hinted(int rtnPmtu) {
    suggestions.addLast(rtnPmtu);
    suggestions.addLast(rtnPmtu + 1);
  }

  void acknowledged(int size) {
    confirmed = Math.max(confirmed, size);
    if (!misses.headMap(confirmed, true).isEmpty()) {
      sawLoss();
    }
  }

  /** A probe was lost although the small packet behind it arrived. */
  void missed(int size) {
    misses.merge(size, 1, Integer::sum);
    if (size <= confirmed) {
      sawLoss();
    }
  }

  /** Takes a Packet Too Big whose MTU is at least 1280 and less than the probe's size. */
  void tooBig(int size, int mtu) {
    missed(size);
    reportedLimit = mtu;
    suggestions.addFirst(mtu);
  }

  void sawLoss() {
    isLossy = true;
  }

  boolean isComplete() {
    return confirmed >= linkMtu || confirmed == reportedLimit || missesStillNeeded() <= 0;
  }

  private int missesStillNeeded() {
    int needed = isLossy ? MAX_PROBES_ON_LOSSY_PATH : MAX_PROBES;
    return needed - misses.getOrDefault(confirmed + 1, 0);
  }

  /** The sizes for the next round of an incomplete search, in order of likelihood. */
  List<Integer> nextSizes() {
    Integer suspect = misses.higherKey(confirmed);
    int ceiling = suspect == null ? linkMtu + 1 : suspect;
    if (ceiling == confirmed + 1) {
      return Collections.nCopies(Math.min(missesStillNeeded(), MAX_PROBES), ceiling);
    }
    for (int suggested : suggestions) {
      if (suggested >= confirmed && suggested < ceiling) {
        return atAndJustAbove(suggested, ceiling);
      }
    }
    if (suspect == null) {
      return List.of(linkMtu);
    }
    List<Integer> common = List.copyOf(COMMON_MTUS.subSet(confirmed, false, ceiling, false));
    if (!common.isEmpty()) {
      return List.of(common.contains(ETHERNET_MTU) ? ETHERNET_MTU : common.get(common.size() / 2));
    }
    return COMMON_MTUS.contains(confirmed)
        ? atAndJustAbove(confirmed, ceiling)
        : List.of((confirmed + ceiling) / 2);
  }

  /** All that it takes to prove a likely size in one round trip. */
  private List<Integer> atAndJustAbove(int size, int ceiling) {
    List<Integer> sizes = new ArrayList<>();
    if (size > confirmed) {
      sizes.add(size);
    }
    if (size + 1 < ceiling && size != reportedLimit) {
      sizes.addAll(Collections.nCopies(size + 1 == linkMtu ? 1 : MAX_PROBES, size + 1));
    }
    return sizes;
  }
}
