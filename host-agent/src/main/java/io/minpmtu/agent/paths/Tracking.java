package io.minpmtu.agent.paths;

import io.minpmtu.agent.carrier.Carrier;
import io.minpmtu.agent.session.ProbeRunner;
import io.minpmtu.agent.session.Via;
import io.minpmtu.discovery.Measurement;
import io.minpmtu.discovery.PathState;
import io.minpmtu.discovery.PathTracker;
import org.jspecify.annotations.Nullable;

/** A path's tracker for the way out, with the carrier that it runs on. */
record Tracking(
    Via via,
    Carrier carrier,
    PathTracker tracker,
    ProbeRunner runner,
    @Nullable TcpSearches byTcp) {
  boolean hasFailed() {
    return tracker.state() == PathState.DISABLED && tracker.lastMeasurement() != null;
  }

  @Nullable Measurement lastMeasurement() {
    return byTcp == null ? tracker.lastMeasurement() : byTcp.lastMeasurement();
  }

  void searchAt(long startNanos) {
    tracker.searchAgain(startNanos);
    runner.resume();
  }
}
