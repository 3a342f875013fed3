package io.minpmtu.cli.agent;

import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.agent.paths.PathStatus;
import io.minpmtu.agent.routes.PathKey;
import io.minpmtu.agent.sizes.InForce;
import io.minpmtu.codec.IpAddress;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot.GaugeDataPointSnapshot;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class PathMetricsTest {
  private final List<PathStatus> paths =
      IntStream.range(0, 1500)
          .mapToObj(i -> new IpAddress(0x2001_0DB8_0000_0000L, i))
          .map(
              peer ->
                  new PathStatus(
                      PathKey.plain(peer),
                      PathStatus.Source.PIN,
                      "pinned",
                      1400,
                      null,
                      null,
                      null,
                      new InForce(null, null, null, false),
                      null))
          .toList();

  private List<Double> values(String name) {
    return PathMetrics.gaugesOf(paths).stream()
        .filter(gauge -> gauge.getMetadata().getName().equals("minpmtu_agent_" + name))
        .flatMap(gauge -> ((GaugeSnapshot) gauge).getDataPoints().stream())
        .map(GaugeDataPointSnapshot::getValue)
        .toList();
  }

  @Test
  void capsTheSeriesAndStillCountsEveryPath() {
    assertThat(values("path_mtu_bytes")).hasSize(1000).containsOnly(1400.0);
    assertThat(values("paths_not_exported")).containsExactly(500.0);
    assertThat(values("paths")).containsOnly(0.0, 1500.0);
  }
}
