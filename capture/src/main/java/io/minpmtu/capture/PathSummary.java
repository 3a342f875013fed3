package io.minpmtu.capture;

import io.minpmtu.capture.Sighting.Ends;
import io.minpmtu.capture.Sighting.Option;
import io.minpmtu.capture.Sighting.ProbePart;
import io.minpmtu.codec.IpAddress;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** What a capture says about each direction of each path. */
public final class PathSummary {
  public static final int MAX_PATHS = 10_000;

  /** The far end of a path whose Packet Too Big was cut off before it names that. */
  public static final IpAddress UNKNOWN = IpAddress.UNSPECIFIED;

  private final Map<Ends, Totals> paths = new LinkedHashMap<>();
  private final Totals beyondTheLimit = new Totals();
  private boolean isFull;

  /** A size is null where nothing gave one. */
  public static final class Totals {
    public long options;

    /** The smallest that passed the point of capture. */
    public @Nullable Long minPmtu;

    /** The smallest that came back, as Rtn-PMTU or quoted in an error. */
    public @Nullable Long returned;

    public long tooBig;
    public @Nullable Long tooBigMtu;
    public long probes;
    public @Nullable Long largestAnswered;
  }

  public void add(Sighting sighting) {
    Ends ends = sighting.ends();
    if (ends == null) {
      return;
    }
    // Replies and errors tell of the other direction.
    Ends answered = Objects.requireNonNullElseGet(sighting.about(), ends::reversed);
    Option option = sighting.option();
    if (option != null) {
      addOption(option, ends, answered);
    }
    Long mtu = sighting.tooBigMtu();
    if (mtu != null) {
      Totals path =
          totalsOf(sighting.about() == null ? new Ends(ends.destination(), UNKNOWN) : answered);
      path.tooBig++;
      path.tooBigMtu = smaller(path.tooBigMtu, mtu);
    }
    ProbePart probe = sighting.probe();
    Integer size = probe == null ? null : probe.probeSize();
    if (probe != null && !probe.isReply()) {
      totalsOf(ends).probes++;
    } else if (size != null) {
      Totals path = totalsOf(answered);
      path.largestAnswered = Math.max(size, Objects.requireNonNullElse(path.largestAnswered, 0L));
    }
  }

  private void addOption(Option option, Ends ends, Ends answered) {
    Integer returned = option.isQuoted() ? Integer.valueOf(option.minPmtu()) : option.rtnPmtu();
    if (!option.isQuoted()) {
      Totals path = totalsOf(ends);
      path.options++;
      path.minPmtu = smaller(path.minPmtu, option.minPmtu());
    }
    if (returned != null && returned > 0) {
      Totals path = totalsOf(answered);
      path.returned = smaller(path.returned, returned);
    }
  }

  private static long smaller(@Nullable Long known, long value) {
    return known == null ? value : Math.min(known, value);
  }

  private Totals totalsOf(Ends ends) {
    if (paths.size() < MAX_PATHS) {
      return paths.computeIfAbsent(ends, any -> new Totals());
    }
    isFull |= !paths.containsKey(ends);
    return paths.getOrDefault(ends, beyondTheLimit);
  }

  /** In the order in which they first showed. */
  public Map<Ends, Totals> paths() {
    return paths;
  }

  /** Whether there were more paths than it keeps. */
  public boolean isIncomplete() {
    return isFull;
  }
}
