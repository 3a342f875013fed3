package io.minpmtu.agent.peers;

import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.agent.engine.AgentCounter;
import io.minpmtu.agent.paths.PathStatus;
import io.minpmtu.agent.routes.Traffic;
import io.minpmtu.agent.simulation.SimulatedAgent;
import io.minpmtu.agent.simulation.SimulatedConnections;
import io.minpmtu.agent.simulation.SimulatedNetwork;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpPrefix;
import io.minpmtu.linux.netlink.SocketReport;
import io.minpmtu.linux.netlink.fib.RouteMetrics;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** What the agent does about connections that stall, in virtual time. */
class StallsTest {
  private final SimulatedNetwork network = new SimulatedNetwork(9000, 1492, 9000);
  private final SimulatedAgent agent = new SimulatedAgent(network);
  private final IpAddress peer = network.peer();

  @BeforeEach
  void watchAPeerThatAnswersNothing() throws IOException {
    agent.watched.add(IpPrefix.of("2001:db8::/32"));
    agent.watched.add(IpPrefix.of("192.0.2.0/24"));
    network.farHost().drops = packet -> true;
  }

  private static SocketReport socket(
      IpAddress to, long moved, int fullSize, int resent, int missing) {
    SocketReport plain = SimulatedConnections.to(to, 0, 0);
    return new SocketReport(
        plain.local(), plain.peer(), 0, plain.state(), false, 0, moved, fullSize, resent, missing);
  }

  private void open(IpAddress to) throws IOException {
    agent.runSeconds(0.01);
    agent.sockets.open(socket(to, 0, 9000, 0, 0));
    agent.runSeconds(0.6);
  }

  private List<Long> seenAndCured() {
    return List.of(
        network.counters.get(AgentCounter.STALLS), network.counters.get(AgentCounter.STALLS_CURED));
  }

  @Test
  void aPeerThatAnswersNoProbeIsHeldAtTheBaseSizeForTenMinutes() throws IOException {
    open(peer);
    assertThat(agent.cached(peer)).isNull();
    agent.sockets.put(socket(peer, 0, 9000, 9000, 0));
    agent.runSeconds(0.11);
    assertThat(agent.cached(peer)).isEqualTo(1280);

    agent.runSeconds(2);
    assertThat(seenAndCured()).containsExactly(1L, 0L);
    agent.sockets.put(socket(peer, 5000, 1280, 0, 0));
    for (int second = 10; second < 600; second += 10) {
      agent.runSeconds(10);
      assertThat(agent.cached(peer)).isEqualTo(1280);
    }
    assertThat(seenAndCured()).containsExactly(1L, 1L);
    assertThat(agent.status())
        .returns(null, PathStatus::pmtu)
        .returns(1280, path -> path.inForce().fallbackMtu());
    assertThat(agent.status().note()).contains("unproven");

    agent.runSeconds(10);
    assertThat(agent.cached(peer)).isNull();
    assertThat(agent.status().inForce().fallbackMtu()).isNull();
  }

  @Test
  void ipv4KeepsRoomForQuicUnlessThatStallsToo() throws IOException {
    IpAddress host = network.ipv4Peer();
    open(host);
    agent.sockets.put(socket(host, 0, 9000, 9000, 0));
    agent.runSeconds(1);
    assertThat(agent.cached(host)).isEqualTo(1280);

    agent.sockets.put(socket(host, 0, 1280, 1280, 0));
    agent.runSeconds(3);
    assertThat(agent.cached(host)).as("before the socket has had time to try it").isEqualTo(1280);
    agent.runSeconds(3);
    assertThat(agent.cached(host)).isEqualTo(1200);
  }

  @Test
  void theFallbackRaisesNoSize() throws IOException {
    IpAddress host = network.ipv4Peer();
    agent.routes.setDefault("2001:db8:1::2", RouteMetrics.NONE.withMtu(1100));
    open(host);
    agent.sockets.put(socket(host, 0, 9000, 9000, 0));
    agent.runSeconds(1);

    assertThat(agent.cached(host)).isEqualTo(1100);
  }

  @Test
  void smallSegmentsThatAreLostAreNoStall() throws IOException {
    open(peer);
    agent.sockets.put(socket(peer, 0, 9000, 1280, 0));
    agent.runSeconds(5);

    assertThat(agent.cached(peer)).isNull();
    assertThat(seenAndCured()).containsExactly(0L, 0L);
  }

  @Test
  void aProvenSizeEndsTheFallback() throws IOException {
    open(peer);
    agent.sockets.put(socket(peer, 0, 9000, 9000, 0));
    agent.runSeconds(1);
    network.withAgent().farHost().drops = packet -> false;
    agent.runSeconds(30);

    assertThat(agent.cached(peer)).isEqualTo(1492);
    assertThat(agent.status().inForce().fallbackMtu()).isNull();
  }

  @Test
  void aStallOnAProvenSizeHasThePathCheckedAtOnce() throws IOException {
    network.withAgent().farHost().drops = packet -> false;
    open(peer);
    agent.runSeconds(1);
    network.hop(2).setMtu(1400);
    agent.sockets.put(socket(peer, 0, 1492, 1492, 0));
    agent.runSeconds(1.5);

    assertThat(agent.cached(peer)).isEqualTo(1400);
  }

  @Test
  void aDownloadThatStallsLowersOnlyAWayBackThatIsNotProven() throws IOException {
    network.withAgent().farHost().drops = packet -> !packet.isUdp();
    open(peer);
    agent.sockets.put(socket(peer, 0, 9000, 0, 9000));
    agent.runSeconds(2);
    assertThat(agent.askedFor(peer)).as("the connection is older than the size").isEqualTo(1492);

    agent.sockets.put(socket(peer, 0, 1492, 0, 1492));
    agent.runSeconds(2);
    assertThat(List.of(agent.cached(peer), agent.askedFor(peer))).containsExactly(1492, 1280);

    agent.sockets.put(socket(peer, 1, 1492, 0, 0));
    agent.runSeconds(601);
    assertThat(agent.askedFor(peer)).isEqualTo(1492);
  }

  @Test
  void aForwardedStallGoesToTheHeadOfTheQueue() throws IOException {
    network.withAgent().farHost().drops = packet -> !packet.to().address().equals(peer);
    agent.isForwarded = true;
    agent.agent();
    IpAddress container = IpAddress.of("2001:db8:c::2");
    for (int i = 1; i <= 2000; i++) {
      agent.clampTable.listener.onConnection(
          new Traffic(new IpAddress(container.high() + 1, i), container, 0, 3), 0);
    }
    Traffic traffic = new Traffic(peer, container, 0, 3);
    agent.clampTable.listener.onConnection(traffic, 443);
    agent.runSeconds(2);
    assertThat(agent.cached(peer)).isNull();

    agent.clampTable.listener.onStall(traffic, 9000);
    agent.clampTable.listener.onStall(traffic, 9000);
    assertThat(agent.cached(peer)).isEqualTo(1280);
    agent.runSeconds(1);
    assertThat(agent.cached(peer)).isEqualTo(1492);
    assertThat(seenAndCured()).containsExactly(1L, 0L);
  }

  @Test
  void aContainerIsToldNoSmallerSizeThanPingHasShownToArrive() throws IOException {
    network.farHost().drops = packet -> false;
    network.farHost().errorSpacing = Duration.ofSeconds(1);
    agent.isForwarded = true;
    agent.agent();
    Traffic traffic = new Traffic(peer, IpAddress.of("2001:db8:c::2"), 0, 3);
    agent.clampTable.listener.onConnection(traffic, 443);
    agent.runSeconds(0.6);
    agent.clampTable.listener.onStall(traffic, 9000);

    for (int step = 0; step < 300; step++) {
      assertThat(agent.cached(peer)).isEqualTo(1492);
      agent.runSeconds(0.1);
    }
  }

  @Test
  void aDryRunCountsAStallAndWritesNothing() throws IOException {
    agent.isDryRun = true;
    open(peer);
    agent.sockets.put(socket(peer, 0, 9000, 9000, 0));
    agent.runSeconds(2);

    assertThat(seenAndCured()).containsExactly(1L, 0L);
    assertThat(agent.routes.writes).isZero();
    assertThat(agent.status().note()).contains("dry run");
  }
}
