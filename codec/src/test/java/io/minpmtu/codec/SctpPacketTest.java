package io.minpmtu.codec;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SctpPacketTest {
  private static final String START = "c000 0009 0a0b0c0d ";
  private static final TransactionId ID = new TransactionId(1, 2);
  private static final String PROBE =
      START + "29449cb5 04000014 00010010 000000010000000000000002 84000008 00000000";

  @Test
  void aProbeIsAHeartbeatAndAPad() throws Exception {
    SctpPacket probe = new SctpPacket(0xc000, 9, 0x0a0b0c0d, SctpChunk.probe(ID, 28));

    assertThat(probe.toBytes()).isEqualTo(Bytes.fromHex(PROBE));
    assertThat(SctpPacket.parse(Buffers.holding(PROBE))).isEqualTo(probe);
  }

  @Test
  void aQuoteNeedsItsTagAndItsFirstChunk() throws Exception {
    ByteBuffer quote = Buffers.holding(PROBE).limit(Buffers.START + 34);

    assertThat(SctpPacket.probeIdInQuoted(quote.duplicate(), 0x0a0b0c0d)).isEqualTo(ID);
    assertThat(SctpPacket.probeIdInQuoted(quote, 0x0a0b0c0e)).isNull();
  }

  @Test
  void findsTheCookieBehindOtherParameters() throws Exception {
    String initAck =
        START
            + "bc67ec3f 02000024 11111111 00020000 00010001 00000064 80000004 00070009"
            + " c0c1c2c3c4000000";

    assertThat(SctpPacket.parse(Buffers.holding(initAck)).chunks().get(0).acceptance())
        .isEqualTo(new SctpChunk.Acceptance(0x11111111, 100, Bytes.fromHex("c0c1c2c3c4")));
  }

  @ParameterizedTest
  @CsvSource({
    "5f3ef0,            SCTP_TRUNCATED,    11",
    "5f3ef07b 04000004, SCTP_CHECKSUM,     8",
    "5f3ef07b 04000003, SCTP_CHUNK_LENGTH, 12",
  })
  void faultHasReasonAndOffset(String rest, Malformation reason, int offset) {
    Buffers.assertMalformed(() -> SctpPacket.parse(Buffers.holding(START + rest)), reason, offset);
  }

  @Property(seed = "4820")
  void aProbeHasAnyLengthInWholeWords(@ForAll @IntRange(min = 5, max = 16_000) int words) {
    assertThat(new SctpPacket(1, 2, 3, SctpChunk.probe(ID, 4 * words)).toBytes().length())
        .isEqualTo(SctpPacket.HEADER_LENGTH + 4 * words);
  }
}
