package io.minpmtu.agent.clamp;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.minpmtu.agent.engine.AgentCounter;
import io.minpmtu.agent.paths.PathStatus;
import io.minpmtu.agent.paths.PathStatus.Source;
import io.minpmtu.agent.routes.Traffic;
import io.minpmtu.agent.simulation.SimulatedAgent;
import io.minpmtu.agent.simulation.SimulatedClampTable;
import io.minpmtu.agent.simulation.SimulatedNetwork;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpPrefix;
import java.io.IOException;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Which MSS the agent gives the kernel, and when, in virtual time. */
class MssClampTest {
  private final SimulatedNetwork network = new SimulatedNetwork(9000, 1500, 9000).withAgent();
  private final SimulatedAgent agent = new SimulatedAgent(network);
  private final SimulatedClampTable table = agent.clampTable;
  private final IpAddress peer = network.peer();

  @BeforeEach
  void setFlags() {
    agent.watched.add(IpPrefix.of("2001:db8::/32"));
    agent.watched.add(IpPrefix.of("192.0.2.0/24"));
    agent.isForwarded = true;
    agent.isSafeStart = true;
  }

  private void announce(IpAddress address) throws IOException {
    agent.agent();
    table.listener.onConnection(new Traffic(address, IpAddress.of("2001:db8:c::2"), 0, 3), 0);
  }

  @Test
  void anAnnouncedPeerGetsItsProvenMssUntilItIsIdle() throws IOException {
    announce(peer);
    announce(network.ipv4Peer());
    agent.runSeconds(5);
    assertThat(table.mss()).isEqualTo(Map.of(peer, 1440, network.ipv4Peer(), 1460));
    assertThat(agent.agent().status())
        .allMatch(path -> path.source() == Source.CONNECTION)
        .extracting(path -> path.inForce().mss())
        .containsExactlyInAnyOrder(1440, 1460);

    agent.runSeconds(200);
    announce(peer);
    agent.runSeconds(200);
    assertThat(table.mss()).containsOnlyKeys(peer);

    agent.runSeconds(110);
    assertThat(table.mss()).isEmpty();
    assertThat(agent.agent().status()).isEmpty();
  }

  @Test
  void onlyAChangeOfSizeCommitsATransaction() throws IOException {
    agent.peers.add(peer);
    agent.runSeconds(5);
    int before = table.transactions;
    agent.runSeconds(500);
    agent.agent().configure(agent.settings());
    assertThat(table.transactions).isEqualTo(before);

    network.hop(1).setMtu(1400);
    agent.runSeconds(30);
    assertThat(table.mss()).isEqualTo(Map.of(peer, 1340));
  }

  @Test
  void aPeerThatStopsAnsweringGoesBackToTheBaseSizeAndStatusSaysSo() throws IOException {
    agent.peers.add(peer);
    agent.runSeconds(5);
    network.farHost().drops = packet -> true;
    agent.runSeconds(120);

    assertThat(table.mss()).isEqualTo(Map.of(peer, 1220));
    assertThat(agent.status().inForce().mss()).isEqualTo(1220);
    assertThat(agent.status().note()).contains("stays at the base size");
  }

  @Test
  void withoutASafeStartAPeerThatNeverAnswersIsNotClamped() throws IOException {
    agent.isSafeStart = false;
    network.farHost().drops = packet -> true;
    announce(peer);
    agent.runSeconds(60);

    assertThat(table.mss()).isEmpty();
    assertThat(agent.status().inForce().mss()).isNull();
  }

  @Test
  void aPinSetsTheMssAndARefusedChangeIsTriedAgain() throws IOException {
    table.refuses = true;
    agent.agent().pin(peer, 1300);
    agent.runSeconds(1);
    assertThat(agent.status().inForce().mss()).isEqualTo(1220);
    assertThat(network.counters.get(AgentCounter.CLAMP_ERRORS)).isEqualTo(1);

    table.refuses = false;
    agent.runSeconds(5);
    assertThat(agent.status().inForce().mss()).isEqualTo(1240);
  }

  @Test
  void everNewAddressesLeaveRoomForConfiguredPeersAndPins() throws IOException {
    agent.discoveryOff.add(IpPrefix.of("2001:db8:f::/48"));
    agent.peers.add(peer);
    long high = IpAddress.of("2001:db8:f::").high();
    for (int i = 1; i <= 20_000; i++) {
      announce(new IpAddress(high, i));
    }
    agent.agent().pin(network.ipv4Peer(), 1300);
    agent.runSeconds(30);

    assertThat(table.mss()).hasSize(15_361).containsEntry(peer, 1440);
    assertThat(table.transactions).isLessThan(250);
    assertThat(network.counters.get(AgentCounter.PEERS_REFUSED)).isEqualTo(20_000 - 15_359);
  }

  @Test
  void anUnwatchedAddressIsNeitherTakenUpNorShownAsClamped() throws IOException {
    agent.watched.remove(IpPrefix.of("2001:db8::/32"));
    agent.peers.add(peer);
    announce(IpAddress.of("2001:db8:3::7"));
    agent.runSeconds(5);

    assertThat(agent.agent().status())
        .singleElement()
        .returns(1500, PathStatus::pmtu)
        .returns(false, path -> path.inForce().isClamped());
  }

  @Test
  void aDryRunMakesNoTable() throws IOException {
    agent.isDryRun = true;
    agent.peers.add(peer);
    agent.runSeconds(5);

    assertThat(table.transactions).isZero();
    assertThat(agent.status())
        .returns(1500, PathStatus::pmtu)
        .returns(null, path -> path.inForce().mss());
  }

  @Test
  void aReloadChangesThePrefixesButNotTheFlags() throws IOException {
    agent.runSeconds(1);
    agent.watched.remove(IpPrefix.of("192.0.2.0/24"));
    agent.agent().configure(agent.settings());
    assertThat(table.watched).containsExactly(IpPrefix.of("2001:db8::/32"));

    agent.isSafeStart = false;
    assertThatThrownBy(() -> agent.agent().configure(agent.settings()))
        .hasMessageContaining("safe-start cannot change");
  }
}
