package io.minpmtu.agent.routes;

import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.agent.engine.AgentCounter;
import io.minpmtu.agent.simulation.SimulatedAgent;
import io.minpmtu.agent.simulation.SimulatedNetwork;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.linux.netlink.fib.Route;
import io.minpmtu.linux.netlink.fib.RouteMetrics;
import java.io.IOException;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The destination cache under a running agent, in virtual time. */
class HostRoutesTest {
  private final SimulatedNetwork network = new SimulatedNetwork(9000, 4000, 9000).withAgent();
  private final SimulatedAgent agent = new SimulatedAgent(network);
  private final IpAddress peer = network.peer();

  @BeforeEach
  void addPeer() {
    agent.peers.add(peer);
  }

  @Test
  void aRouteNeverLapsesWhileConfirmedAndIsSeldomWritten() throws IOException {
    for (int second = 0; second < 590; second += 5) {
      agent.runSeconds(5);
      assertThat(agent.cached(peer)).isEqualTo(4000);
    }
    assertThat(agent.routes.writes).isBetween(6, 12);
  }

  @Test
  void anIpv4RouteThatIsNoLongerConfirmedIsRemovedByTheAgent() throws IOException {
    agent.peers.add(network.ipv4Peer());
    agent.runSeconds(5);
    assertThat(agent.cached(network.ipv4Peer())).isEqualTo(4000);

    network.farHost().drops = packet -> true;
    agent.runSeconds(110);
    assertThat(agent.cached(network.ipv4Peer())).isNull();
  }

  @Test
  void onANewGatewayItOnlyLowersUntilTheNewPathIsProven() throws IOException {
    agent.runSeconds(5);
    network.farHost().drops = packet -> true;
    agent.routes.setDefault("2001:db8:1::3", RouteMetrics.NONE.withMtu(1500));
    agent.runSeconds(1);
    assertThat(agent.routes.hostRoute(peer).nextHops().get(0).gateway())
        .hasToString("2001:db8:1::3");
    assertThat(agent.cached(peer)).isEqualTo(1500);

    network.farHost().drops = packet -> false;
    agent.runSeconds(20);
    assertThat(agent.cached(peer)).isEqualTo(4000);
  }

  @Test
  void aLockedMtuIsObeyed() throws IOException {
    agent.routes.setDefault("2001:db8:1::2", new RouteMetrics(1400, 1 << 2, Map.of()));
    agent.runSeconds(5);

    assertThat(agent.cached(peer)).isEqualTo(1400);
    assertThat(agent.status().note()).isEqualTo("held at 1400 by its route's locked MTU");
  }

  @Test
  void aDeletedRouteIsPutBack() throws IOException {
    agent.runSeconds(5);
    agent.routes.flush();
    agent.runSeconds(0.5);

    assertThat(agent.cached(peer)).isEqualTo(4000);
    assertThat(network.counters.get(AgentCounter.ROUTES_RESTORED)).isOne();
  }

  @Test
  void aFailedDeletionIsTriedAgain() throws IOException {
    failToUnpin(network.ipv4Peer());

    agent.routes.refusesDeletions = false;
    agent.runSeconds(2);

    assertThat(agent.cached(network.ipv4Peer())).isNull();
  }

  @Test
  void aFailedDeletionDoesNotTakeALaterRoute() throws IOException {
    failToUnpin(network.ipv4Peer());

    agent.routes.refusesDeletions = false;
    agent.agent().pin(network.ipv4Peer(), 1300);
    agent.runSeconds(2);

    assertThat(agent.cached(network.ipv4Peer())).isEqualTo(1300);
  }

  private void failToUnpin(IpAddress pinned) throws IOException {
    agent.agent().pin(pinned, 1400);
    agent.routes.refusesDeletions = true;
    agent.agent().unpin(pinned);
    agent.runSeconds(5);
    assertThat(agent.cached(pinned)).isEqualTo(1400);
  }

  @Test
  void aRuleThatChangesThePeersRouteStartsASearchAndNoOtherDoes() throws IOException {
    agent.runSeconds(2);
    agent.routes.setRule(Route.MAIN_TABLE);
    agent.runSeconds(2);
    assertThat(network.counters.get(AgentCounter.MEASURED)).isOne();

    agent.routes.setRule(52);
    agent.runSeconds(2);
    assertThat(network.counters.get(AgentCounter.MEASURED)).isEqualTo(2);
    assertThat(agent.cached(peer)).isNull();
    assertThat(agent.routes.hostRoute(52, peer).metrics().mtu()).isEqualTo(4000);

    agent.routes.setRule(Route.MAIN_TABLE);
    agent.runSeconds(2);
    assertThat(network.counters.get(AgentCounter.MEASURED)).isEqualTo(3);
    assertThat(agent.cached(peer)).isEqualTo(4000);
  }

  @Test
  void anIpv4RaiseLeavesAnOldPacketTooBigBehindForGood() throws IOException {
    IpAddress pinned = network.ipv4Peer();
    agent.agent().pin(pinned, 9000);
    agent.routes.cachePacketTooBig(pinned, 1500);
    agent.agent().pin(pinned, 1500);

    agent.agent().pin(pinned, 9000);

    for (int minute = 0; minute < 3; minute++) {
      assertThat(agent.routes.mtuInUse(PathKey.plain(pinned))).isEqualTo(9000);
      agent.runSeconds(60);
    }
  }

  @Test
  void aRestoredPinWaitsForItsLinkToGrow() throws IOException {
    network.hop(1).mtuOfFlow = flow -> 1500;
    agent.agent().restorePin(peer, 9000);
    agent.runSeconds(1);
    assertThat(agent.cached(peer)).isEqualTo(1500);

    network.hop(1).mtuOfFlow = flow -> 9000;
    agent.routes.setDefault("2001:db8:1::2", RouteMetrics.NONE);
    agent.runSeconds(1);

    assertThat(agent.cached(peer)).isEqualTo(9000);
  }

  @Test
  void aDryRunMeasuresAndWritesNothing() throws IOException {
    agent.isDryRun = true;
    agent.runSeconds(60);

    assertThat(agent.status().pmtu()).isEqualTo(4000);
    assertThat(agent.routes.writes).isZero();
  }
}
