package io.minpmtu.agent.carrier.tcp;

import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.agent.engine.AgentCounter;
import io.minpmtu.agent.session.Via;
import io.minpmtu.agent.simulation.Packet;
import io.minpmtu.agent.simulation.SimulatedAgent;
import io.minpmtu.agent.simulation.SimulatedNetwork;
import io.minpmtu.agent.simulation.SimulatedTcp;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpPrefix;
import java.io.IOException;
import java.time.Duration;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The agent in virtual time, with a peer that admits only TCP. */
class TcpAgentTest {
  private final SimulatedNetwork network = new SimulatedNetwork(9000, 1437, 9000);
  private final SimulatedAgent agent = new SimulatedAgent(network);
  private final SimulatedTcp server = network.tcp;
  private final IpAddress peer = network.peer();

  @BeforeEach
  void admitOnlyTcp() {
    server.listeningPort = 8443;
    network.farHost().drops = packet -> !packet.isTcp();
  }

  private void connect() {
    agent.watched.add(IpPrefix.of("2001:db8::/32"));
    agent.connections.add(peer);
    agent.connectedPort = 8443;
  }

  @ParameterizedTest(name = "{0} ms each way")
  @ValueSource(ints = {1, 40, 300})
  void followsThePathOnThePortThatItSawWithOneConnectionACheck(int millis) throws IOException {
    network.hop(2).delay = Duration.ofMillis(millis);
    connect();
    agent.runSeconds(40);
    assertThat(agent.cached(peer)).isEqualTo(1437);
    assertThat(agent.status().via()).isEqualTo(Via.TCP);

    int before = server.portsTried().size();
    int secondsOpen = 0;
    for (int second = 0; second < 200; second++) {
      agent.runSeconds(1);
      secondsOpen += server.openCount();
    }
    assertThat(server.portsTried().size() - before).isBetween(19, 22);
    assertThat(secondsOpen).isLessThan(millis < 100 ? 12 : 60);
    assertThat(network.counters.get(AgentCounter.MEASUREMENT_FAILED)).isZero();

    network.hop(2).setMtu(1400);
    agent.runSeconds(60);
    assertThat(agent.cached(peer)).isEqualTo(1400);
    assertThat(server.portsTried()).containsOnly(8443);
    assertThat(server.newBytes()).isZero();

    agent.connections.clear();
    agent.runSeconds(305);
    assertThat(agent.agent().status()).isEmpty();
    assertThat(server.openCount()).isZero();
  }

  @Test
  void sendsNoTcpToAPeerUntilThisHostHasConnectedToIt() throws IOException {
    agent.peers.add(peer);
    agent.connections.add(peer);
    agent.runSeconds(200);
    assertThat(network.sent).noneMatch(Packet::isTcp);

    agent.connectedPort = 8443;
    agent.runSeconds(5);
    assertThat(agent.cached(peer)).isEqualTo(1437);
  }

  @ParameterizedTest
  @ValueSource(strings = {"AUTO", "TCP"})
  void aConfiguredPortNeedsNoConnectionAndOutranksOne(Via via) throws IOException {
    agent.via = via;
    agent.tcpPort = 8443;
    agent.peers.add(peer);
    agent.connections.add(peer);
    agent.connectedPort = 22;
    agent.runSeconds(30);

    assertThat(agent.cached(peer)).isEqualTo(1437);
    assertThat(server.portsTried()).containsOnly(8443);
  }

  @Test
  void viaTcpAloneMeansPort443AndNothingElse() throws IOException {
    server.listeningPort = 443;
    agent.via = Via.TCP;
    agent.peers.add(peer);
    agent.runSeconds(100);

    assertThat(agent.cached(peer)).isEqualTo(1437);
    assertThat(network.sent).allMatch(Packet::isTcp);
  }

  @ParameterizedTest(name = "it has an agent: {0}")
  @ValueSource(booleans = {false, true})
  void aPeerThatAnswersOtherwiseSeesNoSyn(boolean hasAgent) throws IOException {
    network.farHost().drops = packet -> false;
    network.hop(2).delay = Duration.ofMillis(300);
    if (hasAgent) {
      network.withAgent();
    }
    connect();
    agent.runSeconds(200);

    assertThat(agent.cached(peer)).isEqualTo(1437);
    assertThat(server.portsTried()).isEmpty();
  }

  @Test
  void aFlowThatBorrowsAConnectionIsNotCounted() throws IOException {
    connect();
    agent.runSeconds(60);
    assertThat(agent.status().last().sample().flows()).isEqualTo(6);

    server.maxConnections = 2;
    network.hop(2).setMtu(1400);
    agent.runSeconds(60);
    assertThat(agent.status().pmtu()).isEqualTo(1400);
    assertThat(agent.status().last().sample().flows()).isEqualTo(2);

    // The checks take each flow in turn, and leave the search's figure alone.
    agent.runSeconds(200);
    assertThat(agent.status().last().sample().missedPathChance()).isEqualTo(0.25);
  }

  @ParameterizedTest
  @ValueSource(strings = {"AUTO", "TCP"})
  void triesTheSizeOfTheMssFirst(Via via) throws IOException {
    server.mss = 1377;
    agent.via = via;
    agent.tcpPort = 8443;
    agent.peers.add(peer);
    agent.runSeconds(10);

    assertThat(
            network.sent.stream()
                .filter(Packet::isTcp)
                .map(Packet::size)
                .filter(size -> size >= 1280))
        .contains(1437)
        .isSubsetOf(1280, 1437, 1438, 9000);
    assertThat(agent.cached(peer)).isEqualTo(1437);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 536, 1300, 1377, 1440, 65_535})
  void reportsTheMssAndTakesItOnlyAsAHint(int mss) throws IOException {
    server.mss = mss;
    connect();
    agent.runSeconds(20);

    assertThat(agent.status().tcpMss()).isEqualTo(mss);
    assertThat(agent.cached(peer)).isEqualTo(1437);
  }

  @Test
  void viaAgentSendsNoTcp() throws IOException {
    agent.via = Via.AGENT;
    connect();
    agent.runSeconds(100);

    assertThat(server.portsTried()).isEmpty();
  }

  @Test
  void tcpTakesOverFromFilteredPingAndGivesWayToAnAgent() throws IOException {
    network.farHost().drops = packet -> packet.isUdp() || (!packet.isTcp() && packet.size() > 1300);
    connect();
    agent.runSeconds(10);
    assertThat(agent.cached(peer)).isEqualTo(1437);

    network.withAgent().farHost().drops = packet -> false;
    agent.runSeconds(80);
    assertThat(agent.status().via()).isEqualTo(Via.AGENT);
    assertThat(server.openCount()).isZero();
  }

  @Test
  void aServerThatCannotProveSizesIsAskedOnceAMinuteAndNamedInTheStatus() throws IOException {
    server.reportsDuplicates = false;
    connect();
    agent.runSeconds(290);

    assertThat(agent.cached(peer)).isNull();
    assertThat(agent.status().note()).startsWith("TCP port 8443 cannot prove a size");
    assertThat(server.portsTried()).hasSizeBetween(2, 5);
  }

  @Test
  void pingTakesOverAgainOnceTcpHasAgreedWithIt() throws IOException {
    network.farHost().drops = Packet::isUdp;
    connect();
    agent.runSeconds(20);
    assertThat(network.sent).anyMatch(Packet::isTcp);

    network.sent.clear();
    agent.runSeconds(1000);
    assertThat(network.sent).noneMatch(Packet::isTcp);
    assertThat(agent.cached(peer)).isEqualTo(1437);
  }

  @Test
  void aServerThatComesBackIsMeasuredAgain() throws IOException {
    connect();
    agent.runSeconds(10);
    server.listeningPort = 0;
    agent.runSeconds(200);
    assertThat(agent.status().pmtu()).isNull();

    server.listeningPort = 8443;
    agent.runSeconds(15);
    assertThat(agent.status().pmtu()).isEqualTo(1437);
  }

  @Test
  void manyPeersShareOneLimitAndAreAllMeasured() throws IOException {
    agent.tcpPort = 8443;
    for (int i = 0; i < 200; i++) {
      agent.peers.add(IpAddress.of("2001:db8:9::" + (i + 1)));
    }
    agent.runSeconds(5);
    assertThat(server.portsTried()).hasSizeLessThanOrEqualTo(50 + 5 * 50);

    agent.runSeconds(300);
    assertThat(server.mostOpen()).isLessThanOrEqualTo(128);
    assertThat(network.counters.get(AgentCounter.TCP_OVER_LIMIT)).isPositive();
    assertThat(agent.agent().status()).allSatisfy(path -> assertThat(path.pmtu()).isEqualTo(1437));
  }
}
