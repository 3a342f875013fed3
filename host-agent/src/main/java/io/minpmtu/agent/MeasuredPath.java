package io.minpmtu.agent;

import io.minpmtu.agent.PathStatus.Source;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.discovery.Measurement;
import io.minpmtu.discovery.PathState;
import io.minpmtu.discovery.PathTracker;
import io.minpmtu.discovery.TrackerSettings;
import java.util.List;
import java.util.function.IntSupplier;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** Follows one path, by the best approach that its peer answers to. */
final class MeasuredPath implements Path, Scout.Listener {
  private static final int INTERVALS_BETWEEN_KNOCKS = 6;

  private final Measure duty;
  private final Scout scout;
  private final Results results;
  private final IntSupplier linkMtu;
  private final Runnable onNews;
  private final Approach first;
  private Approach approach;
  private PathTracker tracker;
  private Driver driver;

  /** The best other approach that the peer has answered to. */
  private @Nullable Approach offer;

  private long offerNanos;
  private long knockNanos;

  /** The callback runs whenever the deadline may have moved. */
  MeasuredPath(
      Measure duty,
      Node node,
      Results results,
      IntSupplier linkMtu,
      Runnable onNews,
      long startNanos) {
    this.duty = duty;
    this.results = results;
    this.linkMtu = linkMtu;
    this.onNews = onNews;
    scout = new Scout(node, duty.target(), this);
    first = new Approach(duty.kind(), duty.target().peer().port());
    knockNanos = startNanos;
    start(first, startNanos);
  }

  private void start(Approach chosen, long startNanos) {
    approach = chosen;
    offer = null;
    TrackerSettings settings =
        new TrackerSettings(chosen.search(duty.target()), duty.checkInterval(), duty.ageing());
    tracker = new PathTracker(settings, linkMtu, results, startNanos);
    driver = new Driver(tracker, scout.carrier(chosen), onNews);
    results.setApproach(chosen);
  }

  @Override
  public void onAnswer(Approach answered, @Nullable Integer minPmtu, long nowNanos) {
    if (answered.equals(approach)) {
      offer = offer != null && offer.isBetterThan(approach) ? offer : null;
    } else if (duty.fallsBack() && (offer == null || answered.isBetterThan(offer))) {
      offer = answered;
      offerNanos = nowNanos;
      onNews.run();
    }
  }

  private @Nullable Approach offerWorthTaking() {
    // If the port that we probe answers in another way, the old way is no more.
    return offer != null
            && (offer.isBetterThan(approach) || offer.port() == approach.port() || hasFailed())
        ? offer
        : null;
  }

  @Override
  public long deadlineNanos() {
    return offerWorthTaking() == null ? tracker.deadlineNanos() : offerNanos;
  }

  @Override
  public void advance(long nowNanos) {
    Approach next = offerWorthTaking();
    if (next != null) {
      start(next, nowNanos);
    }
    driver.advance(nowNanos);
    if (duty.fallsBack()
        && (hasFailed() || !approach.equals(first))
        && nowNanos - knockNanos >= 0) {
      knockNanos = nowNanos + INTERVALS_BETWEEN_KNOCKS * duty.checkInterval().toNanos();
      knock(nowNanos);
    }
  }

  private void knock(long nowNanos) {
    for (Approach other :
        List.of(first, Approach.USUAL_CLOSED_PORT, Approach.ECHO, Approach.USUAL_STUN)) {
      if (other.port() != approach.port() && (hasFailed() || other.isBetterThan(approach))) {
        scout.knock(other, nowNanos);
      }
    }
  }

  @Override
  public void restart(LongSupplier turns) {
    knockNanos = System.nanoTime();
    if (!tracker.isSearchDue()) {
      tracker.searchAgain(turns.getAsLong());
    }
  }

  @Override
  public PathStatus status(IpAddress peer, Source source) {
    String state = PathStatus.nameOf(tracker.state());
    Measurement last = tracker.lastMeasurement();
    Via via = tracker.pmtu() == null ? null : approach.via();
    return new PathStatus(peer, source, state, tracker.pmtu(), via, last, results.note());
  }

  @Override
  public boolean hasFailed() {
    return tracker.state() == PathState.DISABLED && tracker.lastMeasurement() != null;
  }
}
