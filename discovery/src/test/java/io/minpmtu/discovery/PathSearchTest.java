package io.minpmtu.discovery;

import static io.minpmtu.discovery.SimulatedPath.MILLISECOND;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class PathSearchTest {
  @Test
  void hintAtTheLinkMtuTakesOnePaddedProbe() {
    SimulatedPath path = new SimulatedPath(9000);

    assertThat(path.measure())
        .isEqualTo(new Measurement(9000, null, 9000, false, 4, 2, 2 * MILLISECOND));
    assertThat(path.rounds).containsExactly("option witness", "9000 witness");
  }

  @Test
  void lowerHintIsProvedInTheSecondRoundTripWithoutPacketTooBig() {
    SimulatedPath path = new SimulatedPath(1500).withoutPacketTooBig();

    assertThat(path.measure().pmtu()).isEqualTo(1500);
    assertThat(path.rounds).containsExactly("option witness", "1500 1501 1501 1501 witness");
  }

  @Test
  void oddMtuTakesAThirdRoundTrip() {
    SimulatedPath path = new SimulatedPath(1499).withoutPacketTooBig();

    assertThat(path.measure()).returns(1499, Measurement::pmtu).returns(1498, Measurement::hint);
    assertThat(path.rounds)
        .containsExactly("option witness", "1498 1499 1499 1499 witness", "1500 1500 1500 witness");
  }

  @Test
  void packetTooBigCorrectsALegacyRoutersHint() {
    SimulatedPath path = new SimulatedPath(1500).withLegacyRouters();

    assertThat(path.measure()).returns(1500, Measurement::pmtu).returns(9000, Measurement::hint);
    assertThat(path.rounds).containsExactly("option witness", "9000 witness", "1500 witness");
  }

  @Test
  void commonSizesComeBeforeBisection() {
    SimulatedPath path = new SimulatedPath(1450).withLegacyRouters().withoutPacketTooBig();

    assertThat(path.measure().pmtu()).isEqualTo(1450);
    assertThat(path.rounds)
        .containsExactly(
            "option witness",
            "9000 witness",
            "1500 witness",
            "1450 witness",
            "1492 witness",
            "1480 witness",
            "1451 1451 1451 witness");
  }

  @ParameterizedTest
  @CsvSource({"1278,", "9002,", "1280, 1280", "8000, 8000"})
  void wrongHintDoesNotChangeTheResult(int returned, Integer hint) {
    SimulatedPath path = new SimulatedPath(4000).withoutPacketTooBig();
    path.optionArrivesAs = returned;

    assertThat(path.measure()).returns(4000, Measurement::pmtu).returns(hint, Measurement::hint);
  }

  @ParameterizedTest
  @ValueSource(ints = {-1, 576, 4000, 9000, 70_000})
  void packetTooBigThatIsImpossibleOrTooHighDoesNotChangeTheResult(int claimed) {
    SimulatedPath path = new SimulatedPath(1500).withLegacyRouters();
    path.packetTooBigMtu = claimed;

    assertThat(path.measure().pmtu()).isEqualTo(1500);
  }

  @Test
  void goesOnWithoutAnOptionThatIsDropped() {
    SimulatedPath path = new SimulatedPath(1500);
    path.dropsOption = true;

    assertThat(path.measure())
        .returns(1500, Measurement::pmtu)
        .returns(null, Measurement::hint)
        .returns(true, Measurement::isOptionDropped);
  }

  @Test
  void silentPeerGivesNoSize() {
    SimulatedPath path = new SimulatedPath(1500);
    path.loss = 1;

    Measurement measurement = path.measure();

    assertThat(measurement)
        .returns(null, Measurement::pmtu)
        .returns(Failure.SILENT, Measurement::failure)
        .returns(false, Measurement::isOptionDropped);
    assertThat(measurement.elapsedNanos()).isBetween(5000 * MILLISECOND, 6000 * MILLISECOND);
  }

  @Test
  void pathBelowTheMinimumGivesNoSize() {
    assertThat(new SimulatedPath(1279).withLegacyRouters().measure())
        .returns(null, Measurement::pmtu)
        .returns(Failure.BELOW_MINIMUM, Measurement::failure);
  }

  @Test
  void onlyARefusedWitnessEndsTheSearch() {
    PathSearch search = new PathSearch(9000, 0);
    List<Probe> probes = search.advance(0);

    search.onRefused(probes.get(0), Failure.PROHIBITED, 1);
    assertThat(search.result()).isNull();

    search.onRefused(probes.get(1), Failure.PORT_CLOSED, 2);
    assertThat(search.result().failure()).isEqualTo(Failure.PORT_CLOSED);
  }

  @Test
  void roundTripLongerThanTheFirstTimeoutIsLearnt() {
    SimulatedPath path = new SimulatedPath(1500).withoutPacketTooBig();
    path.rttNanos = 1200 * MILLISECOND;

    assertThat(path.measure().pmtu()).isEqualTo(1500);
  }

  @Test
  void blindSearchIsExactForEveryMtuUpToJumbo() {
    for (int mtu = 1280; mtu <= 9216; mtu++) {
      SimulatedPath path = new SimulatedPath(mtu).withLegacyRouters().withoutPacketTooBig();
      path.linkMtu = 9216;

      assertThat(path.measure().pmtu()).isEqualTo(mtu);
      assertThat(path.rounds).hasSizeLessThanOrEqualTo(21);
    }
  }

  @Property(seed = "8899")
  void endsOnAHugeLink(
      @ForAll @IntRange(min = 1280, max = 65_535) int mtu, @ForAll boolean legacy) {
    SimulatedPath path = new SimulatedPath(mtu).withoutPacketTooBig();
    path.linkMtu = 65_536;

    assertThat((legacy ? path.withLegacyRouters() : path).measure().pmtu()).isEqualTo(mtu);
  }

  @Test
  void lossAndReorderingNeverRaiseTheResultAndSeldomLowerIt() {
    Random random = new Random(8201);
    int exact = 0;
    for (int run = 0; run < 2000; run++) {
      int mtu = random.nextInt(1280, 9001);
      SimulatedPath path = new SimulatedPath(mtu).withoutPacketTooBig();
      path.random = random;
      path.loss = 0.15;
      path.jitterNanos = 10 * MILLISECOND;

      Integer pmtu = (run % 2 == 0 ? path : path.withLegacyRouters()).measure().pmtu();

      assertThat(pmtu == null ? 0 : pmtu).isLessThanOrEqualTo(mtu);
      exact += Integer.valueOf(mtu).equals(pmtu) ? 1 : 0;
    }
    assertThat(exact).isGreaterThanOrEqualTo(1980);
  }
}
