package io.minpmtu.agent.sizes;

import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.agent.simulation.SimulatedAgent;
import io.minpmtu.agent.simulation.SimulatedNetwork;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpPrefix;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.linux.netlink.fib.RouteMetrics;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The way back under a running agent, in virtual time. */
class ReturnSizeTest {
  private final SimulatedNetwork network = new SimulatedNetwork(9000, 1500, 9000);
  private final SimulatedAgent agent = new SimulatedAgent(network);
  private final IpAddress peer = network.peer();

  @BeforeEach
  void addPeer() {
    agent.peers.add(peer);
  }

  private String sizes(IpAddress address) {
    return agent.cached(address) + " out, " + agent.askedFor(address) + " back";
  }

  @ParameterizedTest(name = "it has an agent: {0}")
  @ValueSource(booleans = {false, true})
  void aNarrowWayBackLowersTheMssAndNotTheWayOut(boolean hasAgent) throws IOException {
    network.returnMtu = 1300;
    if (hasAgent) {
      network.withAgent();
    }
    agent.runSeconds(0.9);
    assertThat(agent.askedFor(peer)).isEqualTo(1300);

    agent.runSeconds(30);
    assertThat(sizes(peer)).isEqualTo("1500 out, 1300 back");
    assertThat(agent.status().inForce()).isEqualTo(new InForce(1300, null, 1240, false));
    assertThat(agent.log).contains("the way back carries 1300");
  }

  @Test
  void anIpv4HostsOneErrorASecondDelaysNeitherDirection() throws IOException {
    IpAddress host = network.ipv4Peer();
    agent.peers.clear();
    agent.peers.add(host);
    network.hop(2).setMtu(1437);
    network.farHost().errorSpacing = Duration.ofSeconds(1);

    agent.runSeconds(0.5);
    assertThat(sizes(host)).isEqualTo("1437 out, 1437 back");
  }

  @ParameterizedTest(name = "UDP is answered: {0}")
  @ValueSource(booleans = {false, true})
  void aReplyInFragmentsProvesOnlyTheWayOut(boolean answersUdp) throws IOException {
    agent.peers.add(network.ipv4Peer());
    network.farHost().drops = packet -> packet.isUdp() && !answersUdp;
    network.returnMtu = 1300;
    network.fragmentsReplies = true;
    agent.runSeconds(30);

    assertThat(sizes(network.ipv4Peer())).isEqualTo("1500 out, 1300 back");
  }

  @Test
  void itFollowsAFallAndARise() throws IOException {
    agent.runSeconds(10);
    network.returnMtu = 1400;
    agent.runSeconds(35);
    assertThat(sizes(peer)).isEqualTo("1500 out, 1400 back");

    network.returnMtu = 9000;
    network.hop(2).setMtu(4352);
    agent.runSeconds(700);
    assertThat(sizes(peer)).isEqualTo("4352 out, 4352 back");
  }

  @Test
  void withoutPingItIsTakenToBeTheWayOut() throws IOException {
    network.farHost().drops = packet -> !packet.isUdp();
    agent.runSeconds(30);

    assertThat(sizes(peer)).isEqualTo("1500 out, 1500 back");
    assertThat(agent.status().inForce().returnPmtu()).isNull();
    assertThat(network.sent).filteredOn(packet -> !packet.isUdp()).hasSizeLessThan(10);
  }

  @Test
  void aFirewallThatPassesOnlySmallPingsIsNoNarrowWayBack() throws IOException {
    IpAddress host = network.ipv4Peer();
    agent.peers.add(host);
    network.farHost().drops = packet -> !packet.isUdp() && packet.size() > 1024;
    agent.runSeconds(60);

    assertThat(List.of(sizes(peer), sizes(host))).containsOnly("1500 out, 1500 back");
  }

  @Test
  void onlyProofRaisesItAboveTheOperatorsRoute() throws IOException {
    network.withAgent().hop(2).setMtu(9000);
    agent.routes.setDefault("2001:db8:1::2", RouteMetrics.NONE.withMtu(1500));
    network.farHost().drops = packet -> !packet.isUdp();
    agent.runSeconds(5);
    assertThat(sizes(peer)).isEqualTo("9000 out, 1500 back");

    network.farHost().drops = packet -> false;
    agent.agent().refresh(peer);
    agent.runSeconds(5);
    assertThat(sizes(peer)).isEqualTo("9000 out, 9000 back");
  }

  @Test
  void thePeersLatestProbeCountsUnlessPingHasFoundALimit() {
    ReturnSize back = new ReturnSize(IpVersion.V6);
    back.setPeersProbe(1400, 0);
    assertThat(back.inUse(1500, 0)).isEqualTo(1400);

    back.setEcho(1300, false);
    back.setPeersProbe(9000, 0);
    assertThat(back.inUse(1500, 0)).isEqualTo(1300);

    back.setEcho(1500, false);
    assertThat(back.inUse(1500, 0)).isEqualTo(9000);
    assertThat(back.inUse(1500, Duration.ofMinutes(11).toNanos())).isEqualTo(1500);
  }

  @ParameterizedTest(name = "it has an agent: {0}")
  @ValueSource(booleans = {false, true})
  void aSafeStartRaisesNeitherDirectionAboveWhatItCarriesAndCutsNoUdp(boolean hasAgent)
      throws IOException {
    network.hop(2).setMtu(4352);
    network.returnMtu = 1437;
    agent.watched.add(IpPrefix.of("2001:db8::/32"));
    agent.isSafeStart = true;
    if (hasAgent) {
      network.withAgent();
    }

    for (int step = 0; step < 3000; step++) {
      agent.runSeconds(0.01);
      assertThat(agent.clampTable.mss(Direction.BACK).get(peer)).isIn(null, 1377);
      assertThat(agent.clampTable.mss(Direction.OUT).get(peer)).isIn(null, 4292);
      assertThat(agent.cached(peer)).isIn(null, 0, 4352);
    }
    assertThat(agent.clampTable.slots.values()).containsExactlyInAnyOrder(1377, 4292);
  }
}
