package io.minpmtu.agent.carrier.tcp;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.minpmtu.agent.probe.ProbeResult;
import io.minpmtu.agent.probe.ProbeSettings;
import io.minpmtu.agent.session.Via;
import io.minpmtu.agent.simulation.Packet;
import io.minpmtu.agent.simulation.SimulatedNetwork;
import io.minpmtu.agent.simulation.SimulatedTcp;
import io.minpmtu.linux.SetupException;
import io.minpmtu.linux.socket.Endpoint;
import java.io.IOException;
import java.time.Duration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Whole runs of {@code probe} in virtual time, to a host that admits only TCP. */
class TcpProbeTest {
  private final SimulatedNetwork network = new SimulatedNetwork(9001, 1437, 9001);
  private final SimulatedTcp server = network.tcp;

  @BeforeEach
  void admitOnlyTcp() {
    server.listeningPort = 443;
    network.farHost().drops = packet -> !packet.isTcp();
  }

  @AfterEach
  void noByteIsDeliveredAndNoConnectionRemains() {
    assertThat(server.newBytes()).isZero();
    assertThat(server.openCount()).isZero();
    assertThat(server.mostOpen()).isLessThanOrEqualTo(6);
  }

  private static Integer pmtu(ProbeResult result) {
    return result.measurement().pmtu();
  }

  private ProbeResult probeByTcp() throws IOException {
    return network.probe(network.peer(), Via.TCP);
  }

  private String error(Via via) throws IOException {
    ProbeResult result = network.probe(network.peer(), via);
    assertThat(pmtu(result)).isNull();
    return result.error(new ProbeSettings(new Endpoint(network.peer(), via.defaultPort(), 0), via));
  }

  @ParameterizedTest
  @CsvSource({"1280, true", "1437, false", "1500, true", "9000, false", "9001, true"})
  void autoFallsBackToTcpAndIsExact(int mtu, boolean usesTimestamps) throws IOException {
    network.hop(2).setMtu(mtu);
    server.usesTimestamps = usesTimestamps;

    assertThat(network.probe())
        .returns(mtu, TcpProbeTest::pmtu)
        .returns(Via.TCP, ProbeResult::via)
        .returns(8940, ProbeResult::tcpMss)
        .returns(6, result -> result.measurement().sample().flows());
    assertThat(server.portsTried()).hasSize(6).containsOnly(443);
  }

  @ParameterizedTest
  @ValueSource(ints = {68, 576, 1499})
  void isExactInIpv4DownToTheFloor(int mtu) throws IOException {
    network.hop(2).setMtu(mtu);

    assertThat(pmtu(network.probe(network.ipv4Peer(), Via.TCP))).isEqualTo(mtu);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 536, 1300, 1377, 1440, 65_535})
  void theMssIsOnlyAHint(int mss) throws IOException {
    server.mss = mss;

    assertThat(probeByTcp()).returns(1437, TcpProbeTest::pmtu).returns(mss, ProbeResult::tcpMss);
  }

  @Test
  void aTrueMssOrAPacketTooBigShortensTheSearch() throws IOException {
    int unaided = probeByTcp().measurement().roundTrips();
    server.mss = 1377;
    assertThat(probeByTcp().measurement().roundTrips()).isLessThan(unaided);

    server.mss = 8940;
    network.withPacketTooBig();
    assertThat(probeByTcp().measurement().roundTrips()).isLessThan(unaided);
  }

  @Test
  void aHostThatAnswersOtherwiseSeesNoSynHoweverFarItIs() throws IOException {
    network.farHost().drops = packet -> false;
    network.hop(2).delay = Duration.ofMillis(300);

    assertThat(network.probe().via()).isEqualTo(Via.ICMP);
    assertThat(network.withAgent().probe().via()).isEqualTo(Via.AGENT);
    network.farHost().drops = Packet::isUdp;
    network.hop(2).setMtu(9001);
    assertThat(pmtu(network.probe())).isEqualTo(9001);
    assertThat(server.portsTried()).isEmpty();
  }

  @Test
  void tcpShowsMoreThanAFirewallLetsPingShow() throws IOException {
    network.hop(2).setMtu(1500);
    network.farHost().drops = packet -> packet.isUdp() || (!packet.isTcp() && packet.size() > 1300);

    assertThat(network.probe())
        .returns(1500, TcpProbeTest::pmtu)
        .returns(Via.TCP, ProbeResult::via)
        .returns(null, ProbeResult::returnMtu)
        .returns(false, ProbeResult::mayBeReturnLimit);

    server.listeningPort = 0;
    assertThat(network.probe())
        .returns(1300, TcpProbeTest::pmtu)
        .returns(true, ProbeResult::mayBeReturnLimit);
  }

  @Test
  void aFirewallThatRejectsTheRestStillLeavesTcp() throws IOException {
    network.hop(2).rejects = packet -> !packet.isTcp();

    assertThat(pmtu(network.probe())).isEqualTo(1437);
  }

  @Test
  void saysWhyAServerCannotProveSizesAfterOneConnection() throws IOException {
    server.permitsSack = false;
    assertThat(error(Via.TCP)).startsWith("TCP port 443 cannot prove a size, because SACK is off");

    server.permitsSack = true;
    server.reportsDuplicates = false;
    assertThat(error(Via.AUTO)).contains("no answer", "(D-SACK)");

    server.reportsDuplicates = true;
    server.sackShift = -100;
    assertThat(error(Via.TCP)).contains("(D-SACK)");

    server.lifetime = Duration.ZERO;
    assertThat(error(Via.TCP)).contains("ends each connection at once");

    server.listeningPort = 0;
    assertThat(error(Via.TCP)).startsWith("TCP port 443 refuses connections");

    network.farHost().drops = packet -> true;
    assertThat(error(Via.TCP)).startsWith("no TCP server answers on port 443");
    assertThat(server.portsTried()).hasSize(6);
  }

  @Test
  void namesThePortThatItTriedOnASilentHost() throws IOException {
    network.farHost().drops = packet -> true;

    assertThat(error(Via.AUTO)).contains("no answer", "no TCP server answers on port 443");
  }

  @Test
  void withoutPrivilegeItSaysWhatIsNeeded() throws IOException {
    network.near.isPrivileged = false;

    assertThatThrownBy(this::probeByTcp)
        .isInstanceOf(SetupException.class)
        .hasMessageContaining("CAP_NET_RAW");
    assertThat(error(Via.AUTO)).endsWith("trying TCP port 443 needs CAP_NET_RAW");
    assertThat(server.portsTried()).isEmpty();
  }

  @Test
  void aSegmentThatArrivesInPiecesProvesNothing() throws IOException {
    network.hop(2).setMtu(9001);
    server.pieceLength = 1400 - 72;

    assertThat(pmtu(probeByTcp())).isEqualTo(1400);
  }

  @Test
  void aServerMaySpeakFirstAndCloseIdleConnections() throws IOException {
    network.hop(2).delay = Duration.ofMillis(20);
    server.greetingLength = 40;
    server.lifetime = Duration.ofMillis(350);

    assertThat(pmtu(probeByTcp())).isEqualTo(1437);
    assertThat(server.portsTried()).hasSizeBetween(7, 14);
  }

  @Test
  void aServerThatTakesTwoConnectionsIsMeasuredOnTwoFlows() throws IOException {
    server.maxConnections = 2;

    assertThat(probeByTcp())
        .returns(1437, TcpProbeTest::pmtu)
        .returns(2, result -> result.measurement().sample().flows());
  }

  @Test
  void eachConnectionSamplesAnEcmpPath() throws IOException {
    network.hop(2).mtuOfFlow = flow -> flow == 4 ? 1400 : 1500;

    assertThat(pmtu(probeByTcp())).isEqualTo(1400);
  }

  @Test
  void lossNeverMakesItTooHigh() throws IOException {
    network.hop(2).loss = 0.1;
    int exact = 0;
    for (int run = 0; run < 100; run++) {
      int mtu = network.random.nextInt(1280, 9002);
      network.hop(2).setMtu(mtu);
      Integer found = pmtu(probeByTcp());

      assertThat(found == null ? 0 : found).isLessThanOrEqualTo(mtu);
      exact += found != null && found == mtu ? 1 : 0;
    }
    assertThat(exact).isGreaterThanOrEqualTo(97);
  }
}
