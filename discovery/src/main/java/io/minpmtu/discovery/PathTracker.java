package io.minpmtu.discovery;

import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.minpmtu.codec.MinPmtuOption;
import io.minpmtu.discovery.PathCheck.Question;
import io.minpmtu.discovery.PathCheck.Verdict;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.function.IntSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Keeps one path's size right for as long as it runs: the state machine of RFC 8899 §5.2.
 *
 * <pre>
 *              peer answers          a size arrives               size is proven
 *   DISABLED ---------------> BASE -----------------> SEARCHING <-----------------> SEARCH_COMPLETE
 *       ^                     ^  ^                               new hint, or ageing       |
 *       |   the least is lost v  +------------- black hole, or Packet Too Big -------------+
 *       |                   ERROR                                                          |
 *       +----------------------------------- no answer ------------------------------------+
 * </pre>
 */
public final class PathTracker implements Probing {
  /** RFC 8201 §4: after a Packet Too Big, no timer may try a larger size for this long. */
  private static final long HOLD_DOWN_NANOS = MINUTES.toNanos(5);

  /** Most searches end sooner, and so spare the path's users a dip to the base size. */
  private static final long FALL_BACK_AFTER_NANOS = SECONDS.toNanos(1);

  private static final int CHECKS_BETWEEN_OPTION_RETRIES = 6;

  private final TrackerSettings settings;
  private final IntSupplier linkMtuSource;
  private final Listener listener;

  private Activity activity = new Waiting();
  private PathState state = PathState.DISABLED;
  private long sinceNanos;
  private long dueNanos;
  private boolean isSearchDue = true;
  private long searchNanos;
  private boolean mustFallBack;
  private int usableSize;
  private IntSupplier likelySize = () -> 0;
  private int knownSize;

  private @Nullable Measurement last;
  private @Nullable Integer pmtu;
  private int linkMtu;
  private int hintFlow;
  private long rttNanos;
  private long raiseNanos;
  private int checkCount;
  private int optionLosses;

  /** What the tracker is doing. */
  private sealed interface Activity {}

  /** Nothing is under way until the next check or search is due. */
  private record Waiting() implements Activity {}

  private record Searching(PathSearch search) implements Activity {}

  private record Checking(PathCheck check) implements Activity {}

  /** Why a search begins. */
  public enum Reason {
    REQUESTED,
    AGEING,
    NEW_HINT,
    OPTION_LOST,
    PEER_ANSWERS,
    TOO_BIG,
    BLACK_HOLE
  }

  /** Hears what the path's users must act on. It is called from within {@link #advance}. */
  public interface Listener {
    default void onSearch(Reason reason) {}

    /** A search has ended, or the peer has stopped answering. */
    default void onMeasured(Measurement measurement) {}

    /**
     * The path has no proven size, and the search that runs has shown this one to arrive and a
     * larger one not to. Unless every flow has carried it, it may only lower what is in use.
     */
    default void onUsable(int size, boolean isOnEveryFlow) {}

    /** The size of the last measurement has arrived again. */
    default void onConfirmed(int pmtu) {}

    /** That size no longer arrives, and nothing said so. A search begins. */
    default void onBlackHole() {}

    /**
     * That size is known to be wrong and the search takes long: use the base size until it ends.
     */
    default void onFallBack() {}
  }

  /**
   * Makes a tracker whose first search begins at this time. Each search asks for the link's MTU.
   */
  public PathTracker(
      TrackerSettings settings, IntSupplier linkMtu, Listener listener, long startNanos) {
    this.settings = settings;
    this.listener = listener;
    linkMtuSource = linkMtu;
    searchNanos = startNanos;
    dueNanos = startNanos;
  }

  /** Each round of a search asks for a size to try first, or 0. It must still be proven. */
  public void setLikelySize(IntSupplier source) {
    likelySize = source;
  }

  /** The size that is proven, and not known to be out of date. */
  public @Nullable Integer pmtu() {
    return pmtu;
  }

  public @Nullable Measurement lastMeasurement() {
    return last;
  }

  public PathState state() {
    return state;
  }

  /** Whether neither a search nor a check is under way. */
  public boolean isWaiting() {
    return activity instanceof Waiting;
  }

  /** Whether a search has been asked for and has yet to begin. */
  public boolean isSearchDue() {
    return isSearchDue;
  }

  /**
   * Drops what is under way, as when a route has changed, and searches again at this time. Checks
   * go on until then.
   */
  public void searchAgain(long startNanos) {
    startWaiting();
    isSearchDue = true;
    searchNanos = startNanos;
  }

  /** Brings the next check forward, and has it try the size, as when the path's user stalls. */
  public void checkNow(long nowNanos) {
    checkCount |= 1;
    dueNanos = pmtu != null && isWaiting() ? nowNanos : dueNanos;
  }

  @Override
  public long deadlineNanos() {
    Probing running = running();
    if (running != null) {
      return running.deadlineNanos();
    }
    return isSearchDue && searchNanos - dueNanos < 0 ? searchNanos : dueNanos;
  }

  @Override
  public boolean isSending() {
    Probing running = running();
    return running != null && running.isSending();
  }

  private @Nullable Probing running() {
    if (activity instanceof Searching searching) {
      return searching.search();
    }
    return activity instanceof Checking checking ? checking.check() : null;
  }

  @Override
  public List<Probe> advance(long nowNanos) {
    if (nowNanos - deadlineNanos() < 0) {
      return List.of();
    } else if (activity instanceof Searching searching) {
      return advance(searching.search(), nowNanos);
    } else if (activity instanceof Checking checking) {
      return advance(checking.check(), nowNanos);
    } else if (isSearchDue && nowNanos - searchNanos >= 0) {
      return advance(startSearch(Reason.REQUESTED, 0, nowNanos), nowNanos);
    } else if (pmtu != null && mayRise() && nowNanos - raiseNanos >= 0) {
      return advance(startSearch(Reason.AGEING, pmtu, nowNanos), nowNanos);
    }
    sinceNanos = nowNanos;
    PathCheck check =
        new PathCheck(nextQuestion(), settings.search().version(), rttNanos, nowNanos);
    activity = new Checking(check);
    return check.advance(nowNanos);
  }

  private boolean mayRise() {
    return settings.ageing() != null && pmtu != null && pmtu + settings.search().step() <= linkMtu;
  }

  private PathSearch startSearch(Reason reason, int firstSize, long nowNanos) {
    knownSize = firstSize;
    isSearchDue = false;
    sinceNanos = nowNanos;
    PathSearch search =
        new PathSearch(linkMtuSource.getAsInt(), settings.search(), new Pacer(rttNanos), nowNanos);
    usableSize = 0;
    activity = new Searching(search);
    state = pmtu == null ? PathState.BASE : PathState.SEARCHING;
    listener.onSearch(reason);
    return search;
  }

  private void startWaiting() {
    activity = new Waiting();
    boolean isBelowMinimum = last != null && last.failure() == Failure.BELOW_MINIMUM;
    PathState withoutSize = isBelowMinimum ? PathState.ERROR : PathState.DISABLED;
    state = pmtu == null ? withoutSize : PathState.SEARCH_COMPLETE;
  }

  private List<Probe> advance(PathSearch running, long nowNanos) {
    running.tryFirst(knownSize == 0 ? likelySize.getAsInt() : knownSize);
    List<Probe> probes = running.advance(nowNanos);
    Measurement result = running.result();
    if (result != null) {
      linkMtu = running.linkMtu();
      hintFlow = running.hintFlow();
      rttNanos = running.rttNanos();
      Duration ageing = Objects.requireNonNullElse(settings.ageing(), Duration.ZERO);
      long holdDownNanos = running.sawPacketTooBig() ? HOLD_DOWN_NANOS : 0;
      raiseNanos = nowNanos + Math.max(ageing.toNanos(), holdDownNanos);
      report(result, nowNanos);
    } else if (pmtu == null && hasUsableNews(running)) {
      usableSize = running.provenSoFar();
      mustFallBack = false;
      listener.onUsable(usableSize, running.isProvenOnEveryFlow());
    } else if (mustFallBack && nowNanos - sinceNanos >= FALL_BACK_AFTER_NANOS) {
      mustFallBack = false;
      listener.onFallBack();
    }
    return probes;
  }

  private boolean hasUsableNews(PathSearch running) {
    int size = running.provenSoFar();
    return size > 0
        && size != usableSize
        && running.ceiling() > 0
        && (usableSize == 0 || size < usableSize || running.isProvenOnEveryFlow());
  }

  private void report(Measurement result, long nowNanos) {
    last = result;
    pmtu = result.pmtu();
    rest(nowNanos);
    optionLosses = 0;
    mustFallBack = false;
    if (result.failure() == Failure.BELOW_MINIMUM) {
      searchAgain(dueNanos);
    }
    listener.onMeasured(result);
  }

  /**
   * Every second check tries the size, on each flow in turn. The option keeps to one flow, so that
   * its values compare. Without the option, each check tries the size.
   */
  private Question nextQuestion() {
    checkCount = Math.floorMod(checkCount + 1, Integer.MAX_VALUE);
    int flow = checkCount / 2 % settings.search().flows();
    if (pmtu == null || last == null) {
      return new Question(Probe.SMALL, flow, null, flow);
    }
    boolean usesOption = settings.search().usesOption();
    boolean isDropped = last.isOptionDropped() || !usesOption;
    boolean asks = usesOption && (!isDropped || checkCount % CHECKS_BETWEEN_OPTION_RETRIES == 0);
    MinPmtuOption option = asks ? MinPmtuOption.request(linkMtu) : null;
    return isDropped || checkCount % 2 == 0
        ? new Question(pmtu, flow, option, hintFlow)
        : new Question(Probe.SMALL, hintFlow, option, hintFlow);
  }

  private List<Probe> advance(PathCheck running, long nowNanos) {
    if (hasNews(running)) {
      return advance(startSearch(Reason.NEW_HINT, 0, nowNanos), nowNanos);
    }
    List<Probe> probes = running.advance(nowNanos);
    Verdict verdict = running.verdict();
    if (verdict == null) {
      return probes;
    }
    rttNanos = running.rttNanos();
    switch (verdict) {
      case CARRIED -> onCarried(running, nowNanos);
      case UNDECIDED -> rest(sinceNanos);
      case NO_ANSWER -> report(Measurement.failed(running.failure()), nowNanos);
      case TOO_BIG -> loseSize(Reason.TOO_BIG, running.reportedMtu(), nowNanos);
      case BLACK_HOLE -> {
        loseSize(Reason.BLACK_HOLE, 0, nowNanos);
        listener.onBlackHole();
      }
    }
    return activity instanceof Searching next ? advance(next.search(), nowNanos) : List.of();
  }

  /** A hint that has changed is new evidence, in either direction. */
  private boolean hasNews(PathCheck running) {
    return last != null
        && running.isOptionAnswered()
        && (last.isOptionDropped()
            || !Objects.equals(Hints.hintIn(running.returned(), linkMtu), last.hint()));
  }

  private void onCarried(PathCheck running, long nowNanos) {
    boolean wasDropped = last != null && last.isOptionDropped();
    optionLosses = running.isOptionLost() && !wasDropped ? optionLosses + 1 : 0;
    if (pmtu == null || optionLosses == SizeSearch.MAX_PROBES) {
      startSearch(pmtu == null ? Reason.PEER_ANSWERS : Reason.OPTION_LOST, 0, nowNanos);
    } else {
      rest(sinceNanos);
      if (running.testsSize()) {
        listener.onConfirmed(pmtu);
      }
    }
  }

  private void loseSize(Reason reason, int firstSize, long nowNanos) {
    pmtu = null;
    mustFallBack = true;
    startSearch(reason, firstSize, nowNanos);
  }

  /**
   * The next check comes a little early, so that a change is also measured within the interval. Its
   * time is rounded, so that a driver with many paths wakes for several at once.
   */
  private void rest(long fromNanos) {
    startWaiting();
    long intervalNanos = settings.checkInterval().toNanos();
    long due = fromNanos + intervalNanos - intervalNanos / 16;
    dueNanos = due - Math.floorMod(due, intervalNanos / 256);
  }

  /**
   * Takes proof that a packet of the path's user arrived. If that had the proven size, it serves
   * for a check (RFC 8899 §4.2), but it does not put ageing off.
   */
  public void onDataAcknowledged(int size, long sentNanos) {
    if (pmtu == null
        || size < pmtu
        || activity instanceof Searching
        || sentNanos - sinceNanos < 0) {
      return;
    }
    sinceNanos = sentNanos;
    rest(sentNanos);
    if (mayRise() && raiseNanos - dueNanos < 0) {
      dueNanos = raiseNanos;
    }
  }

  @Override
  public void onAcknowledged(Probe probe, @Nullable MinPmtuOption returned, long nowNanos) {
    Probing sender = senderOf(probe);
    if (sender != null) {
      sender.onAcknowledged(probe, returned, nowNanos);
      state = state == PathState.BASE && probe.testsSize() ? PathState.SEARCHING : state;
    }
  }

  @Override
  public void onPacketTooBig(Probe probe, int mtu, long nowNanos) {
    Probing sender = senderOf(probe);
    if (sender != null) {
      sender.onPacketTooBig(probe, mtu, nowNanos);
    }
  }

  @Override
  public void onRefused(Probe probe, Failure failure, long nowNanos) {
    Probing sender = senderOf(probe);
    if (sender != null) {
      sender.onRefused(probe, failure, nowNanos);
    }
  }

  /** An earlier search or check may have probed another path, so its probes prove nothing now. */
  private @Nullable Probing senderOf(Probe probe) {
    return probe.sentNanos() - sinceNanos >= 0 ? running() : null;
  }
}
