package io.minpmtu.agent.routes;

import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.agent.clamp.ClampTable;
import io.minpmtu.agent.paths.PathStatus;
import io.minpmtu.agent.simulation.SimulatedAgent;
import io.minpmtu.agent.simulation.SimulatedConnections;
import io.minpmtu.agent.simulation.SimulatedNetwork;
import io.minpmtu.agent.sizes.Direction;
import io.minpmtu.agent.transport.Origin;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpPrefix;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.linux.netlink.SocketReport;
import io.minpmtu.linux.netlink.fib.Route;
import io.minpmtu.linux.netlink.fib.RouteMetrics;
import io.minpmtu.linux.socket.Endpoint;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Paths that policy rules choose, in virtual time. */
class PolicyRoutingTest {
  private static final IpAddress OWN = IpAddress.of("2001:db8:1::1");
  private static final IpAddress CONTAINER = IpAddress.of("2001:db8:c::2");

  private final SimulatedNetwork network = new SimulatedNetwork(9000, 1400, 9000).withAgent();
  private final SimulatedAgent agent = new SimulatedAgent(network);
  private final IpAddress peer = network.peer();

  @BeforeEach
  void watch() {
    agent.watched.add(IpPrefix.of("2001:db8::/32"));
  }

  private void connectWithMark(int mark) {
    SocketReport plain = SimulatedConnections.to(peer, 443, 0);
    agent.sockets.put(
        new SocketReport(
            plain.local().withPort(50_000 + mark),
            plain.peer(),
            mark,
            plain.state(),
            true,
            0,
            0,
            9000,
            0,
            0));
  }

  private List<PathKey> paths() throws IOException {
    return agent.agent().status().stream().map(PathStatus::key).toList();
  }

  @Test
  void onlyTheWayThatAConnectionTakesIsProbedAndCached() throws IOException {
    agent.routes.setRules(traffic -> traffic.mark() == 7 ? 200 : Route.MAIN_TABLE);
    connectWithMark(7);
    agent.runSeconds(3);

    Origin marked = new Origin(IpAddress.UNSPECIFIED, 0, 7);
    assertThat(paths()).containsExactly(new PathKey(peer, 200, marked));
    assertThat(network.near.origins).containsExactly(marked);
    assertThat(agent.routes.hostRoutes()).singleElement().returns(200, Route::table);
  }

  @Test
  void aKillSwitchStopsTheProbesToo() throws IOException {
    agent.routes.setRules(traffic -> traffic.source().equals(OWN) ? 200 : Route.MAIN_TABLE);
    connectWithMark(0);
    agent.runSeconds(3);
    agent.routes.setRules(traffic -> traffic.source().equals(OWN) ? 0 : Route.MAIN_TABLE);
    agent.runSeconds(0.3);
    network.sent.clear();
    agent.runSeconds(60);

    assertThat(paths()).isEmpty();
    assertThat(network.sent).isEmpty();
  }

  @Test
  void whenAVpnGoesDownItsFormerPeersAreNotProbedWithoutIt() throws IOException {
    agent.routes.setRule(51_820);
    connectWithMark(0);
    agent.runSeconds(3);
    agent.sockets.sockets.clear();
    agent.routes.setRules(null);
    network.sent.clear();
    agent.runSeconds(60);

    assertThat(network.sent).isEmpty();
  }

  @Test
  void aSocketThatTheFirewallMarksIsNotAlsoProbedUnmarked() throws IOException {
    agent.isSafeStart = true;
    agent.routes.setRules(traffic -> traffic.mark() == 7 ? 200 : Route.MAIN_TABLE);
    agent.agent();
    agent.clampTable.listener.onConnection(new Traffic(peer, OWN, 7, 0), 443);
    connectWithMark(0);
    agent.runSeconds(3);

    assertThat(paths()).extracting(PathKey::table).containsExactly(200);
  }

  @ParameterizedTest(name = "link {0}")
  @CsvSource({"2, 1", "9, 0"})
  void aSocketThatIsBoundToAnotherLinkIsNotProbedByThisOne(int link, int pathCount)
      throws IOException {
    SocketReport plain = SimulatedConnections.to(peer, 443, 0);
    agent.sockets.put(
        new SocketReport(
            new Endpoint(OWN, 50_000, link),
            plain.peer(),
            0,
            plain.state(),
            true,
            0,
            0,
            9000,
            0,
            0));
    agent.runSeconds(3);

    assertThat(paths()).hasSize(pathCount);
  }

  @Test
  void connectionsThatShareATableShareAPath() throws IOException {
    agent.routes.setRules(traffic -> traffic.mark() > 1 ? 200 : Route.MAIN_TABLE);
    IntStream.range(0, 4).forEach(this::connectWithMark);
    agent.runSeconds(3);

    assertThat(paths()).extracting(PathKey::table).containsExactlyInAnyOrder(0, 200);
  }

  @Test
  void aListedPeersOtherPathIsFoundWithoutAWatchedPrefix() throws IOException {
    agent.watched.clear();
    agent.peers.add(peer);
    agent.routes.setRules(traffic -> traffic.source().equals(OWN) ? 200 : Route.MAIN_TABLE);
    connectWithMark(0);
    agent.runSeconds(3);

    assertThat(paths())
        .containsExactlyInAnyOrder(PathKey.plain(peer), new PathKey(peer, 200, new Origin(OWN, 0)));
  }

  @Test
  void aPathGoesWithItsRuleAndAPinHoldsAllOfAPeersPaths() throws IOException {
    agent.routes.setRules(traffic -> traffic.mark() == 7 ? 200 : Route.MAIN_TABLE);
    connectWithMark(7);
    agent.runSeconds(3);
    agent.agent().pin(peer, 1300);
    assertThat(agent.routes.hostRoutes())
        .extracting(route -> route.metrics().mtu())
        .containsExactly(1300, 1300);

    agent.agent().unpin(peer);
    agent.routes.setRules(null);
    agent.runSeconds(3);
    assertThat(paths()).containsExactly(PathKey.plain(peer));
    assertThat(agent.routes.hostRoutes()).singleElement().returns(Route.MAIN_TABLE, Route::table);
  }

  @Test
  void eachPathHasTheMssOfItsOwnLink() throws IOException {
    agent.isSafeStart = true;
    agent.routes.setRules(traffic -> traffic.mark() == 7 ? 200 : Route.MAIN_TABLE);
    connectWithMark(7);
    agent.runSeconds(3);

    assertThat(agent.clampTable.slots)
        .isEqualTo(
            Map.of(
                new ClampTable.Slot(peer, 200, Direction.OUT),
                1340,
                new ClampTable.Slot(peer, 200, Direction.BACK),
                1340));
  }

  @Test
  void aForwardedSendersRuleIsMetWithThisHostsOwnAddress() throws IOException {
    agent.isForwarded = true;
    agent.routes.setRules(traffic -> traffic.source().isRoutable() ? 200 : Route.MAIN_TABLE);
    agent.agent();
    agent.clampTable.listener.onConnection(new Traffic(peer, CONTAINER, 0, 3), 443);
    agent.runSeconds(3);

    assertThat(paths()).containsExactly(new PathKey(peer, 200, new Origin(OWN, 0)));
  }

  @Test
  void aTableThatNoProbeCanUseIsNotProbedAnotherWayAndStillFallsBack() throws IOException {
    agent.isForwarded = true;
    agent.routes.setRules(traffic -> traffic.inputLink() == 3 ? 200 : Route.MAIN_TABLE);
    agent.agent();
    agent.clampTable.listener.onStall(new Traffic(peer, CONTAINER, 0, 3), 9000);
    agent.agent().refresh(null);
    agent.runSeconds(30);

    assertThat(network.sent).isEmpty();
    assertThat(agent.status().note()).startsWith("no policy rule lets this host's own probes");
    assertThat(agent.routes.hostRoute(200, peer).metrics().mtu()).isEqualTo(1280);
  }

  @Test
  void anOperatorsHostRouteGetsAnOverlayOnlyWhileThatLowersIt() throws IOException {
    agent.peers.add(peer);
    agent.routes.addHostRoute(peer, new RouteMetrics(1500, 1 << 2, Map.of()));
    agent.runSeconds(3);
    assertThat(agent.routes.mtuInUse(PathKey.plain(peer))).isEqualTo(1400);
    assertThat(agent.routes.hostRoutes()).singleElement().returns(92_680_254, Route::table);

    agent.routes.addHostRoute(peer, RouteMetrics.NONE.withMtu(1300));
    agent.runSeconds(3);
    assertThat(agent.routes.hostRoutes()).isEmpty();
    assertThat(agent.routes.overlaid.get(IpVersion.V6)).isEmpty();
  }
}
