package io.minpmtu.codec;

import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.codec.StunMessage.Kind;
import java.nio.charset.StandardCharsets;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** No other implementation of the draft is known, so these bytes are worked out from its text. */
class StunPmtudTest {
  private static StunMessage message(int method, Kind kind, StunAttribute... attributes) {
    return new StunMessage(method, kind, new TransactionId(1, 2), List.of(attributes));
  }

  @ParameterizedTest
  @CsvSource({
    "0x801, REQUEST, 2001",
    "0x801, INDICATION, 2011",
    "0x801, SUCCESS, 2101",
    "0x802, REQUEST, 2002",
    "0x802, SUCCESS, 2102"
  })
  void methodsEncodeAsTypes(int method, Kind kind, String type) {
    assertThat(message(method, kind).toBytes().toString()).startsWith(type);
  }

  @Test
  void identifiersAreWordsInOrder() throws Exception {
    Bytes wire =
        message(StunPmtud.REPORT, Kind.SUCCESS, StunPmtud.identifiers(List.of(7, -1))).toBytes();

    assertThat(wire.toString()).contains("4001" + "0008" + "00000007" + "ffffffff");
    assertThat(StunPmtud.identifiersIn(StunMessage.parse(Buffers.holding(wire))))
        .containsExactly(7, -1);
  }

  @Test
  void onlyAnEmptyAttributeMeansSupport() {
    StunAttribute empty = new StunAttribute(0xC001, Bytes.zeros(0));
    StunAttribute ofWebRtc = new StunAttribute(0xC001, Bytes.zeros(4));

    assertThat(StunPmtud.isSupportedBy(message(1, Kind.REQUEST, empty))).isTrue();
    assertThat(StunPmtud.isSupportedBy(message(1, Kind.REQUEST, ofWebRtc))).isFalse();
  }

  @ParameterizedTest
  @CsvSource({"100", "103"})
  void aProbeIsKnownByItsFingerprint(int length) {
    Bytes wire = message(StunPmtud.PROBE, Kind.INDICATION).paddedTo(length).toBytes(length);

    assertThat(StunPmtud.checksum(wire)).isEqualTo(wire.asBuffer().getInt(96));
  }

  @Test
  void otherDataIsKnownByTheSameAlgorithm() {
    Bytes crcCheckInput = Bytes.of("123456789".getBytes(StandardCharsets.US_ASCII));

    assertThat(StunPmtud.checksum(crcCheckInput)).isEqualTo(0xCBF43926 ^ 0x5354554E);
  }

  @Test
  void aSequenceNumberGoesInFront() {
    SequencedPacket packet = new SequencedPacket(0x01020304, Bytes.fromHex("aabbcc"));

    assertThat(packet.toBytes()).isEqualTo(Bytes.fromHex("ffff 0007 01020304 aabbcc"));
    assertThat(SequencedPacket.parse(Buffers.holding("ffff 0007 01020304 aabbcc 00")))
        .isEqualTo(packet);
    assertThat(SequencedPacket.parse(Buffers.holding("ffff 0007 01020304 aa")).data())
        .isEqualTo(Bytes.fromHex("aa"));
    assertThat(SequencedPacket.parse(Buffers.holding("4000 0007 01020304 aabbcc"))).isNull();
    assertThat(SequencedPacket.parse(Buffers.holding("ffff 0007 010203"))).isNull();
  }
}
