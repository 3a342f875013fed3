package io.minpmtu.cli.agent;

import io.minpmtu.agent.Controls;
import io.minpmtu.agent.paths.PathStatus;
import io.minpmtu.discovery.Measurement;
import io.prometheus.metrics.model.registry.MultiCollector;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot.GaugeDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The gauges of the agent's paths. Each scrape takes them from one snapshot. */
final class PathMetrics implements MultiCollector {
  private static final int MAX_PATHS = 1000;

  private final Controls agent;

  PathMetrics(Controls agent) {
    this.agent = agent;
  }

  @Override
  public MetricSnapshots collect() {
    try {
      return gaugesOf(agent.status());
    } catch (IOException stuckOrStopping) {
      // The scrape then has the counters only.
      return MetricSnapshots.of();
    }
  }

  static MetricSnapshots gaugesOf(List<PathStatus> paths) {
    GaugeSnapshot.Builder sizes = gauge("path_mtu_bytes", "The size that is proven or pinned.");
    GaugeSnapshot.Builder returnSizes =
        gauge("path_return_mtu_bytes", "The size that is proven for the way back.");
    GaugeSnapshot.Builder hints = gauge("path_hint_bytes", "The size that the option gave.");
    GaugeSnapshot.Builder states = gauge("path_state", "1 for the state that a path is in.");
    GaugeSnapshot.Builder differ = gauge("path_ecmp_differs", "1 if its ECMP paths differ in MTU.");
    List<PathStatus> shown = paths.subList(0, Math.min(paths.size(), MAX_PATHS));
    for (PathStatus path : shown) {
      Labels labels = Labels.of("destination", path.destination().toString());
      if (!path.key().isPlain()) {
        labels = labels.add("table", Integer.toUnsignedString(path.key().table()));
      }
      add(returnSizes, labels, path.inForce().returnPmtu());
      add(sizes, labels, path.pmtu());
      add(states, labels.add("state", path.state()), 1);
      Measurement last = path.last();
      if (last != null && last.pmtu() != null) {
        add(hints, labels, last.hint());
        add(differ, labels, last.sample().pathsDiffer() ? 1 : 0);
      }
    }
    GaugeSnapshot.Builder totals = gauge("paths", "Paths in each state.");
    for (String state : PathStatus.STATES) {
      long count = paths.stream().filter(path -> path.state().equals(state)).count();
      add(totals, Labels.of("state", state), count);
    }
    GaugeSnapshot.Builder hidden =
        gauge("paths_not_exported", "Paths without series of their own.");
    add(hidden, Labels.EMPTY, paths.size() - shown.size());
    return MetricSnapshots.of(
        sizes.build(),
        returnSizes.build(),
        hints.build(),
        states.build(),
        differ.build(),
        totals.build(),
        hidden.build());
  }

  private static GaugeSnapshot.Builder gauge(String name, String help) {
    return GaugeSnapshot.builder().name("minpmtu_agent_" + name).help(help);
  }

  private static void add(GaugeSnapshot.Builder gauge, Labels labels, @Nullable Number value) {
    if (value != null) {
      gauge.dataPoint(
          GaugeDataPointSnapshot.builder().labels(labels).value(value.doubleValue()).build());
    }
  }
}
