package io.minpmtu.dplpmtud;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import io.minpmtu.dplpmtud.Dplpmtud.ProbeRequest;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The library as an application sees it, in virtual time. */
class DplpmtudTest {
  private static final long ROUND_TRIP = Duration.ofMillis(20).toNanos();

  private final List<ProbeRequest> sent = new ArrayList<>();
  private final List<Integer> dataLengths = new ArrayList<>();
  private long now = Long.MAX_VALUE - Duration.ofSeconds(30).toNanos();
  private Dplpmtud path;
  private int payloadThatFits = 1452;
  private boolean sendsData;

  private void start(String peer) throws UnknownHostException {
    path = Dplpmtud.towards(InetAddress.getByName(peer), 9000, now);
  }

  private void run(int seconds) {
    for (long end = now + Duration.ofSeconds(seconds).toNanos(); end - now > 0; ) {
      long then = now;
      int dataLength = path.maxPayload();
      List<ProbeRequest> probes = path.poll(then);
      sent.addAll(probes);
      dataLengths.add(dataLength);
      now += ROUND_TRIP;
      for (ProbeRequest probe : probes) {
        if (probe.payloadLength() <= payloadThatFits) {
          path.onProbeAcknowledged(probe.token(), now);
          path.onProbeAcknowledged(probe.token(), now);
        }
      }
      if (sendsData && dataLength <= payloadThatFits) {
        path.onDataAcknowledged(dataLength, then);
      }
    }
  }

  @ParameterizedTest
  @CsvSource({
    "2001:db8::2, 1232, 1451, 1499",
    "192.0.2.2, 1172, 1471, 1499",
    "192.0.2.2, 1172, 548, 576"
  })
  void startsFromTheBaseSizeAndFindsThePayloadThatFits(String peer, int base, int fits, int mtu)
      throws UnknownHostException {
    start(peer);
    payloadThatFits = fits;
    assertThat(path.pathMtu()).isEmpty();
    assertThat(path.maxPayload()).isEqualTo(base);

    run(5);

    assertThat(path.pathMtu()).hasValue(mtu);
    assertThat(path.maxPayload()).isEqualTo(fits);
    assertThat(sent).extracting(ProbeRequest::token).doesNotHaveDuplicates();
  }

  @Test
  void acknowledgedDataTakesThePlaceOfProbesButNotOfAgeing() throws UnknownHostException {
    start("2001:db8::2");
    sendsData = true;
    run(5);
    sent.clear();
    dataLengths.clear();

    run(590);
    assertThat(sent).isEmpty();

    payloadThatFits = 2222;
    run(15);
    assertThat(path.maxPayload()).isEqualTo(2222);
    assertThat(dataLengths).containsOnly(1452, 2222);
  }

  @Test
  void whenDataStopsArrivingProbesFindTheBlackHole() throws UnknownHostException {
    start("2001:db8::2");
    sendsData = true;
    run(5);
    payloadThatFits = 1352;

    run(15);

    assertThat(path.pathMtu()).hasValue(1400);
  }

  @Test
  void smallDataConfirmsNothing() throws UnknownHostException {
    start("2001:db8::2");
    run(5);
    payloadThatFits = 1352;

    for (int i = 0; i < 15; i++) {
      path.onDataAcknowledged(1352, now);
      run(1);
    }

    assertThat(path.pathMtu()).hasValue(1400);
  }

  @Test
  void aGuessedTokenChangesNothingAndASilentPeerLeavesTheBaseSize() throws UnknownHostException {
    start("2001:db8::2");
    run(5);
    path.onPacketTooBig(1, 1280, now);
    assertThat(path.pathMtu()).hasValue(1500);

    payloadThatFits = -1;
    for (int i = 0; i < 30; i++) {
      path.onProbeAcknowledged(i, now);
      run(1);
    }

    assertThat(path.pathMtu()).isEmpty();
    assertThat(path.maxPayload()).isEqualTo(1232);
  }

  @Test
  void refusesALinkThatIpCannotUse() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Dplpmtud.towards(InetAddress.getByName("2001:db8::2"), 1279, 0))
        .withMessageContaining("1280");
  }
}
