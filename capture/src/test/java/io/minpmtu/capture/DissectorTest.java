package io.minpmtu.capture;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import io.minpmtu.capture.Sighting.Ends;
import io.minpmtu.capture.Sighting.Option;
import io.minpmtu.capture.Sighting.ProbePart;
import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.IpAddress;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DissectorTest {
  private static final int RAW = 101;
  private static final String A = "20010db8000000000000000000000001";
  private static final String B = "20010db8000000000000000000000002";
  private static final Ends THERE =
      new Ends(IpAddress.of("2001:db8::1"), IpAddress.of("2001:db8::2"));
  private static final String ID = "2112a442 000000010000000200000003";
  private static final String PROBE =
      packet(
          A,
          B,
          "00",
          "1100 3004 05dd 0001 c000 829a 0024 0000 0001 0008" + ID + "0026 0004 00000000");

  private final Dissector dissector = new Dissector();

  private static String packet(String from, String to, String next, String payload) {
    return "60000000 %04x %s 40".formatted(Bytes.fromHex(payload).length(), next)
        + from
        + to
        + payload;
  }

  private Sighting dissect(int linkType, byte[] frame, int missing) {
    return dissector.dissect(
        new CapturedFrame(
            1, 0, linkType, ByteBuffer.wrap(frame), 0, frame.length - missing, missing));
  }

  private Sighting dissect(String hex) {
    return dissect(RAW, Bytes.fromHex(hex).toArray(), 0);
  }

  /** pcap4j's own parser loses its place after an empty PadN. */
  @Test
  void findsTheOptionAndThePayloadAfterAnEmptyPadN() {
    Sighting sighting =
        dissect(packet(A, B, "00", "3a01 0100 3004 2328 05dd 0104 00000000 0200 0000 00000500"));

    assertThat(sighting.option()).isEqualTo(new Option(9000, 1500, true, false));
    assertThat(sighting.tooBigMtu()).isEqualTo(1280);
  }

  @ParameterizedTest
  @CsvSource({
    "3b00 3002 2328 0100, length is not 4",
    "3b00 3005 2328 0000, option runs past",
    "3b01 3004 2328 0000, Hop-by-Hop header runs past"
  })
  void saysWhatIsMalformed(String header, String reason) {
    assertThat(dissect(packet(A, B, "00", header)).malformed()).contains(reason);
  }

  @Test
  void aSnapLengthIsNoMalformation() {
    byte[] frame = Bytes.fromHex(PROBE).toArray();
    for (int missing = 1; missing <= frame.length; missing++) {
      Sighting sighting = dissect(RAW, frame, missing);

      assertThat(sighting != null).isEqualTo(frame.length - missing >= 46);
      assertThat(sighting == null ? null : sighting.malformed()).isNull();
    }
    assertThat(dissect(RAW, Arrays.copyOf(frame, 60), 0).malformed()).contains("payload length");
  }

  @Test
  void sumsUpAProbeThatAClosedPortHasAnswered() {
    PathSummary summary = new PathSummary();
    summary.add(dissect(PROBE));
    Sighting refusal =
        dissect(packet(B, A, "3a", "0104 0000 00000000" + PROBE.replace("05dd", "0578")));
    summary.add(refusal);
    summary.add(dissect(packet(B, A, "3a", "0200 0000 00000578" + packet(A, B, "3b", ""))));

    assertThat(refusal.probe()).isEqualTo(new ProbePart(true, 84));
    assertThat(summary.paths()).containsOnlyKeys(THERE);
    assertThat(summary.paths().get(THERE))
        .extracting(
            "options", "minPmtu", "returned", "tooBig", "tooBigMtu", "probes", "largestAnswered")
        .containsExactly(1L, 1501L, 1400L, 1L, 1400L, 1L, 84L);
  }

  @Test
  void otherStunIsOfNoInterest() {
    assertThat(dissect(packet(A, B, "11", "c000 0d96 001c 0000 0001 0000" + ID))).isNull();
    assertThat(dissect(packet(B, A, "11", "0d96 c000 001c 0000 0101 0000" + ID))).isNull();
  }

  @Test
  void theSummaryHasALimit() {
    PathSummary summary = new PathSummary();
    for (int host = 0; host <= PathSummary.MAX_PATHS; host++) {
      assertThat(summary.isIncomplete()).isFalse();
      summary.add(dissect(packet(A, "%032x".formatted(host), "00", "3b00 3004 2328 0000")));
    }

    assertThat(summary.paths()).hasSize(PathSummary.MAX_PATHS);
    assertThat(summary.isIncomplete()).isTrue();
  }

  @Property(tries = 3000, seed = "8200")
  void noDamageMakesItReadPastTheFrame(@ForAll long seed) {
    Random random = new Random(seed);
    String packet = random.nextBoolean() ? PROBE : packet(B, A, "3a", "0104 0000 00000000" + PROBE);
    byte[] whole = Bytes.fromHex("0".repeat(24) + "8100 0001 86dd" + packet).toArray();
    random.ints(4, 0, whole.length).forEach(at -> whole[at] = (byte) random.nextInt(-1, 61));
    byte[] frame = Arrays.copyOf(whole, random.nextInt(whole.length + 1));
    CapturedFrame captured =
        new CapturedFrame(
            1, 0, 1, ByteBuffer.wrap(frame), 0, frame.length, random.nextInt(2) * 200);

    assertThatCode(() -> dissector.dissect(captured)).doesNotThrowAnyException();
  }
}
