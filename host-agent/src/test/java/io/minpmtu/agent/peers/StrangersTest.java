package io.minpmtu.agent.peers;

import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.agent.routes.Traffic;
import io.minpmtu.agent.simulation.Packet;
import io.minpmtu.agent.simulation.SimulatedAgent;
import io.minpmtu.agent.simulation.SimulatedConnections;
import io.minpmtu.agent.simulation.SimulatedNetwork;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpPrefix;
import io.minpmtu.linux.netlink.SocketReport;
import java.io.IOException;
import java.time.Duration;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What forged and ever-new addresses can make the agent do, in virtual time. */
class StrangersTest {
  private static final long STRANGERS = IpAddress.of("2001:db8:f::").high();

  private final SimulatedNetwork network = new SimulatedNetwork(1500, 1500, 1500).withAgent();
  private final SimulatedAgent agent = new SimulatedAgent(network);
  private final IpAddress peer = network.peer();

  @BeforeEach
  void watch() {
    network.isVerbose = false;
    agent.watched.add(IpPrefix.of("2001:db8::/32"));
    agent.isForwarded = true;
  }

  private void announce(int stranger) throws IOException {
    agent.agent();
    agent.clampTable.listener.onConnection(
        new Traffic(new IpAddress(STRANGERS, stranger), IpAddress.of("2001:db8:c::2"), 0, 3), 0);
  }

  @Test
  void forgedHandshakesDrawNoProbeAndBoundedWork() throws IOException {
    agent.agent();
    for (int i = 1; i <= 5000; i++) {
      SocketReport plain = SimulatedConnections.to(new IpAddress(STRANGERS, i), 443, 0);
      if (i % 10 == 0) {
        agent.sockets.put(
            new SocketReport(
                plain.local(),
                plain.peer(),
                0,
                SocketReport.State.UNCONFIRMED,
                false,
                0,
                0,
                0,
                0,
                0));
      }
      agent.sockets.listener.onHandshake(plain.local(), plain.peer(), i % 10 != 0);
    }
    agent.runSeconds(10);

    assertThat(network.sent).isEmpty();
    assertThat(agent.agent().status()).isEmpty();
    assertThat(agent.sockets.lookUps).isLessThan(5000 + 128 * 31);
  }

  @Test
  void aConnectionThatIsOverBeforeItIsLookedUpStillCounts() throws IOException {
    agent.agent();
    SocketReport plain = SimulatedConnections.to(peer, 443, 0);
    agent.sockets.listener.onDestroyed(
        new SocketReport(
            plain.local(), plain.peer(), 0, SocketReport.State.DESTROYED, true, 0, 9, 1500, 0, 0));
    agent.runSeconds(1);

    assertThat(agent.status().pmtu()).isEqualTo(1500);
  }

  /** The manual quotes these limits. */
  @ParameterizedTest(name = "it answers: {0}")
  @CsvSource({"false, 100, 10", "true, 250, 120"})
  void oneConnectionDrawsNoMoreThanATrickleAndThenNothing(
      boolean answers, int packets, int kilobytes) throws IOException {
    network.stopAgent();
    network.farHost().drops = packet -> !answers;
    announce(1);
    agent.runSeconds(310);
    assertThat(network.sent).hasSizeBetween(10, packets);
    assertThat(network.sent.stream().mapToInt(Packet::size).sum()).isLessThan(1000 * kilobytes);

    network.sent.clear();
    agent.runSeconds(600);
    assertThat(network.sent).isEmpty();
  }

  /** The manual quotes this limit. */
  @ParameterizedTest
  @ValueSource(ints = {1301, 1400, 1437})
  void aNarrowPathToAHostWithOneErrorASecondTakesSomeMore(int mtu) throws IOException {
    network.stopAgent();
    network.hop(2).setMtu(mtu);
    network.farHost().errorSpacing = Duration.ofSeconds(1);
    agent.watched.add(IpPrefix.of("192.0.2.0/24"));
    agent.agent();
    agent.clampTable.listener.onConnection(
        new Traffic(network.ipv4Peer(), IpAddress.of("192.0.2.99"), 0, 3), 0);
    agent.runSeconds(900);

    assertThat(network.sent.size()).isBetween(10, 500);
    assertThat(network.sent.stream().mapToInt(Packet::size).sum()).isLessThan(400_000);
    assertThat(agent.log).noneMatch(line -> line.contains("nothing listens"));
  }

  @Test
  void sizesDoNotLapseWhileTheirChecksWaitForTheBudget() throws IOException {
    network.stopAgent();
    network.tcp.listeningPort = 443;
    network.hop(2).setMtu(1400);
    agent.connectedPort = 443;
    agent.probeInterval = Duration.ofSeconds(1);
    IntStream.rangeClosed(1, 600).forEach(i -> agent.connections.add(new IpAddress(STRANGERS, i)));

    for (int second = 0; second < 280; second += 10) {
      network.sent.clear();
      agent.runSeconds(10);
      assertThat(network.sent).hasSizeLessThan(70_000);
      if (second >= 200) {
        assertThat(agent.connections)
            .allMatch(one -> Integer.valueOf(1400).equals(agent.cached(one)));
      }
    }
  }

  @Test
  void aStreamOfNewAddressesIsTakenUpSlowlyAndHoldsUpNoListedPeer() throws IOException {
    network.farHost().drops = packet -> !packet.to().address().equals(peer);
    for (int i = 1; i <= 5000; i++) {
      announce(i);
    }
    agent.peers.add(peer);
    agent.agent().configure(agent.settings());
    agent.runSeconds(10);

    assertThat(agent.clampTable.mss()).isEqualTo(Map.of(peer, 1440));
    assertThat(agent.cached(peer)).as("a route that would change nothing").isNull();
    assertThat(network.sent.stream().map(packet -> packet.to().address()).distinct().count())
        .isBetween(300L, 2 + 10 * 50L);
    network.sent.clear();
    agent.runSeconds(60);
    assertThat(network.sent).hasSizeBetween(60 * 1000, 60 * 2200);
  }
}
