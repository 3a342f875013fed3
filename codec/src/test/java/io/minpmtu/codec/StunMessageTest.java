package io.minpmtu.codec;

import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.codec.StunMessage.Kind;
import java.nio.charset.StandardCharsets;
import java.util.List;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class StunMessageTest {
  private static final String ID_HEX = "b7e7a701bc34d686fa87dfae";
  private static final TransactionId ID = new TransactionId(0xb7e7a701, 0xbc34d686fa87dfaeL);
  private static final StunMessage REQUEST =
      new StunMessage(StunMessage.BINDING, Kind.REQUEST, ID, List.of());

  /** RFC 5769 §2.1. */
  private static final String SAMPLE_REQUEST =
      """
      00010058 2112a442 b7e7a701bc34d686fa87dfae
      80220010 5354554e207465737420636c69656e74
      00240004 6e0001ff
      80290008 932ff9b151263b36
      00060009 6576746a3a68367659202020
      00080014 9aeaa70cbfd8cb56781ef2b5b2d3f249c1b571a2
      80280004 e57a3bcf
      """;

  @Test
  void parsesTheRfcSample() throws Exception {
    StunMessage message = StunMessage.parse(Buffers.holding(SAMPLE_REQUEST));

    assertThat(message).returns(Kind.REQUEST, StunMessage::kind).returns(ID, StunMessage::id);
    assertThat(message.attributes())
        .extracting(StunAttribute::type)
        .containsExactly(0x8022, 0x0024, 0x8029, 0x0006, 0x0008);
  }

  @Test
  void theRfcSampleIsSignedWithItsPasswordAndNoOther() throws Exception {
    assertThat(keyed("VOkJxbRl1RmTxUk/WvJxBt").parse(Buffers.holding(SAMPLE_REQUEST)).attributes())
        .extracting(StunAttribute::type)
        .containsExactly(0x8022, 0x0024, 0x8029, 0x0006);
    assertThat(keyed("VOkJxbRl1RmTxUk/WvJxBu").parse(Buffers.holding(SAMPLE_REQUEST))).isNull();
  }

  @Test
  void aSignatureVouchesOnlyForWhatPrecedesIt() throws Exception {
    StunIntegrity key = keyed("secret");
    StunMessage signed = key.sign(REQUEST.paddedTo(60));

    assertThat(key.parse(Buffers.holding(signed.with(StunPmtud.SUPPORTED).toBytes())))
        .isEqualTo(REQUEST.paddedTo(60));
    assertThat(key.parse(Buffers.holding(REQUEST.toBytes()))).isNull();
  }

  private static StunIntegrity keyed(String password) {
    return new StunIntegrity(Bytes.of(password.getBytes(StandardCharsets.UTF_8)));
  }

  @Test
  void oneChangedBitFailsTheFingerprint() {
    String damaged = SAMPLE_REQUEST.replace("6e0001ff", "6e0001fe");

    Buffers.assertMalformed(
        () -> StunMessage.parse(Buffers.holding(damaged)), Malformation.STUN_FINGERPRINT, 100);
  }

  @Test
  void padsWithZerosAndATrailer() {
    assertThat(REQUEST.paddedTo(38).toBytes(38).toString())
        .matches("000100102112a442" + ID_HEX + "002600040000000080280004.{8}0000");
  }

  @Property(seed = "5780")
  void paddedMessageHasAnyLengthExactly(@ForAll @IntRange(min = 32, max = 65_487) int length)
      throws Exception {
    Bytes wire = REQUEST.paddedTo(length).toBytes(length);

    assertThat(wire.length()).isEqualTo(length);
    assertThat(StunMessage.parse(Buffers.holding(wire)).id()).isEqualTo(ID);
  }

  @Property(seed = "8489")
  void methodAndKindSurviveTheWire(@ForAll @IntRange(max = 0xFFF) int method, @ForAll Kind kind)
      throws Exception {
    StunMessage message =
        new StunMessage(method, kind, ID, List.of(StunAttribute.errorCode(420, "Unknown")));

    assertThat(message.toBytes().toString()).matches(".*80280004.{8}");
    assertThat(StunMessage.parse(Buffers.holding(Buffers.written(message::write))))
        .isEqualTo(message);
  }

  @ParameterizedTest
  @CsvSource({
    "00010000 2112a442, STUN_TRUNCATED, 8",
    "80010000 2112a442 %s, STUN_TYPE, 0",
    "00010000 2112a443 %s, STUN_COOKIE, 4",
    "00010004 2112a442 %s, STUN_LENGTH, 2",
    "00010000 2112a442 %s 00000000, STUN_LENGTH, 2",
    "00010002 2112a442 %s 0000, STUN_LENGTH, 2",
    "00010004 2112a442 %s 00260001, STUN_ATTRIBUTE_LENGTH, 22",
  })
  void faultHasReasonAndOffset(String layout, Malformation reason, int offset) {
    Buffers.assertMalformed(
        () -> StunMessage.parse(Buffers.holding(layout.formatted(ID_HEX))), reason, offset);
  }
}
