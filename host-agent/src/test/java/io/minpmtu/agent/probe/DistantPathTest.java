package io.minpmtu.agent.probe;

import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.agent.session.Via;
import io.minpmtu.agent.simulation.Packet;
import io.minpmtu.agent.simulation.SimulatedNetwork;
import io.minpmtu.discovery.Measurement;
import java.io.IOException;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What whole runs of {@code probe} cost over a long path, with the choice of carrier. */
class DistantPathTest {
  private static SimulatedNetwork network(int link, int mtu, int rttMillis) {
    SimulatedNetwork network = new SimulatedNetwork(link, mtu, link);
    network.hop(3).delay = Duration.ofMillis(rttMillis / 2);
    return network;
  }

  @ParameterizedTest(name = "{0} ms from a link of {1}, agent {2}")
  @CsvSource({
    "80, 1500, true, 9, 100", "600, 1500, true, 9, 100",
    "80, 1500, false, 18, 120", "600, 1500, false, 18, 120",
    "80, 9000, true, 12, 250", "600, 9000, true, 12, 250",
    "80, 9000, false, 12, 250", "600, 9000, false, 12, 250",
  })
  void aSilentPathIsExactWithinItsRoundTripsAndBytes(
      int rttMillis, int link, boolean hasAgent, int maxRoundTrips, int maxKilobytes)
      throws IOException {
    for (int mtu = 1283; mtu < link; mtu += link / 100) {
      SimulatedNetwork network = network(link, mtu, rttMillis);
      Measurement result = (hasAgent ? network.withAgent() : network).probe().measurement();

      assertThat(result.pmtu()).isEqualTo(mtu);
      assertThat(result.elapsedNanos() / 1e6 / rttMillis)
          .as("round trips for %d", mtu)
          .isLessThan(maxRoundTrips);
      assertThat(network.sent.stream().mapToInt(Packet::size).sum())
          .as("bytes for %d", mtu)
          .isLessThan(1000 * maxKilobytes);
    }
  }

  @ParameterizedTest
  @CsvSource({"80, 1436, 16", "600, 1436, 16", "80, 4352, 5", "600, 4352, 6", "80, 8950, 2"})
  void withTheOptionItIsTwoRoundTrips(int rttMillis, int mtu, int flows) throws IOException {
    Measurement result =
        network(9000, mtu, rttMillis).withOption().withAgent().probe().measurement();

    assertThat(result).returns(mtu, Measurement::pmtu).returns(2, Measurement::roundTrips);
    assertThat(result.elapsedNanos() / 1e6 / rttMillis).isLessThan(2.5);
    assertThat(result.sample().flows()).isEqualTo(flows);
  }

  @Test
  void aSearchThatWasGivenUpGoesOnAsSoonAsItsFirstRoundIsAnswered() throws IOException {
    SimulatedNetwork network = network(9000, 1436, 600).withOption().withAgent();
    network.hop(2).lateness = packet -> Duration.ofMillis(packet.option() == null ? 2 : 0);

    assertThat(network.probe().measurement().elapsedNanos() / 1e6 / 600).isLessThan(2.5);
  }

  @ParameterizedTest
  @CsvSource({"1500, 1499", "1500, 1300", "1437, 1436", "8191, 1500", "8191, 8190"})
  void aStockHostsNarrowWayBackDoesNotLowerTheWayOut(int out, int back) throws IOException {
    SimulatedNetwork network = network(9000, out, 80);
    network.returnMtu = back;

    assertThat(network.probe())
        .returns(out, result -> result.measurement().pmtu())
        .returns(back, ProbeResult::returnMtu);
  }

  @ParameterizedTest
  @CsvSource({"1, 1500", "2, 1500", "3, 1500", "4, 1500", "1, 9000", "4, 9000"})
  void aStockHostsNarrowFlowIsFoundWhereRoutersHashPorts(int narrow, int link) throws IOException {
    SimulatedNetwork network = network(link, link, 80);
    network.hop(2).drops =
        packet -> packet.isUdp() && packet.flow() == narrow && packet.size() > 1400;

    assertThat(network.probe().measurement().pmtu()).isEqualTo(1400);
  }

  /** The simulation delays only the way out, so a ping is given the time of both directions. */
  @ParameterizedTest
  @CsvSource({"1440, 1500", "1300, 1437", "4000, 4352"})
  void aStockHostsLatePacketsAreNotLost(int lateAbove, int mtu) throws IOException {
    SimulatedNetwork network = network(9000, mtu, 80);
    network.hop(2).lateness =
        packet -> Duration.ofMillis(packet.size() <= lateAbove ? 0 : packet.isUdp() ? 300 : 600);

    assertThat(network.probe().measurement().pmtu()).isEqualTo(mtu);
  }

  @ParameterizedTest(name = "{0} ms, an error every {1} ms, {2} ms late")
  @CsvSource({
    "40, 250, 5",
    "22, 1000, 5",
    "80, 1000, 20",
    "200, 1000, 20",
    "22, 100, 300",
    "40, 100, 300"
  })
  void aRateLimitDoesNotMakeLatePacketsLost(int rttMillis, int spacingMillis, int lateMillis)
      throws IOException {
    for (int size = 1300; size < 1460; size += 9) {
      int lateAbove = size;
      SimulatedNetwork network = network(1500, 1500, rttMillis);
      network.farHost().errorSpacing = Duration.ofMillis(spacingMillis);
      network.hop(2).lateness =
          packet ->
              Duration.ofMillis(lateMillis)
                  .multipliedBy(packet.size() <= lateAbove ? 0 : packet.isUdp() ? 1 : 2);

      assertThat(network.probe().measurement())
          .as("late above %d", lateAbove)
          .returns(1500, Measurement::pmtu)
          .returns(false, result -> result.sample().pathsDiffer());
    }
  }

  @ParameterizedTest
  @CsvSource({"1500, 1464, 1461, 22", "1500, 1304, 1302, 200", "9000, 1499, 1492, 40"})
  void aNarrowWayBackIsNotTakenForLossAtOneErrorASecond(int link, int out, int back, int rttMillis)
      throws IOException {
    SimulatedNetwork network = network(link, out, rttMillis);
    network.returnMtu = back;
    network.farHost().errorSpacing = Duration.ofSeconds(1);

    assertThat(network.probe(network.ipv4Peer(), Via.AUTO))
        .returns(out, result -> result.measurement().pmtu())
        .returns(back, ProbeResult::returnMtu);
  }

  @Test
  void aStunServerOnTheAgentsPortIsUsedThoughPingAnswersFirst() throws IOException {
    SimulatedNetwork network = network(1500, 1450, 80).withStunServer();
    network.returnMtu = 1300;

    assertThat(network.probe())
        .returns(Via.STUN, ProbeResult::via)
        .returns(1448, result -> result.measurement().pmtu());
  }

  @Test
  void aDistantStunServerIsUsedWhereIcmpProvesNoSize() throws IOException {
    SimulatedNetwork network = network(1500, 1450, 600).withStunServer();
    network.returnMtu = 600;
    network.farHost().drops =
        packet -> packet.isUdp() && packet.to().port() != Via.AGENT.defaultPort();

    assertThat(network.probe())
        .returns(Via.STUN, ProbeResult::via)
        .returns(1448, result -> result.measurement().pmtu());
  }

  @ParameterizedTest(name = "an error every {0} ms")
  @CsvSource({"62", "100", "250", "1000"})
  void aStockHostIsExactUnderLossWhateverItsRateLimit(int spacingMillis) throws IOException {
    SimulatedNetwork network = network(9000, 1437, 80);
    network.isVerbose = false;
    network.hop(2).loss = 0.03;
    network.farHost().errorSpacing = Duration.ofMillis(spacingMillis);

    for (int run = 0; run < 100; run++) {
      assertThat(network.probe().measurement().pmtu()).isEqualTo(1437);
    }
  }
}
