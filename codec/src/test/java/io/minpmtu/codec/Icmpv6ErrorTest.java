package io.minpmtu.codec;

import static io.minpmtu.codec.Ipv6PacketTest.ADDRESSES;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class Icmpv6ErrorTest {
  private static final String SMALL = "60000000 0008 00 01" + ADDRESSES + "3b00300405dc0001";

  private static Ipv6View view(String hex) {
    Ipv6View view = new Ipv6View();
    ByteBuffer packet = Buffers.holding(hex);
    assertThat(view.wrap(packet, Buffers.START, packet.remaining())).isNull();
    return view;
  }

  @Test
  void quotesASmallPacketWhole() {
    Bytes error =
        Buffers.written(
            out -> Icmpv6Error.write(out, Icmpv6Error.TIME_EXCEEDED, 0, 0, view(SMALL)));

    assertThat(error).isEqualTo(Bytes.fromHex("03 00 0000 00000000" + SMALL));
  }

  @Test
  void fillsExactlyTheMinimumMtu() {
    Ipv6View large = view("60000000 07d0 3b 40" + ADDRESSES + "00".repeat(2000));

    Bytes error =
        Buffers.written(out -> Icmpv6Error.write(out, Icmpv6Error.PACKET_TOO_BIG, 0, 1500, large));

    assertThat(error.length()).isEqualTo(1280 - 40);
    assertThat(error.toString()).startsWith("02000000000005dc6000000007d0");
  }

  @Test
  void parsesWithTheQuotedOption() throws Exception {
    Icmpv6Error error = Icmpv6Error.parse(Buffers.holding("02 00 abcd 000005dc" + SMALL));

    assertThat(error).isEqualTo(new Icmpv6Error(2, 0, 1500, Bytes.fromHex(SMALL)));
    assertThat(error.invokingPacket().option()).isEqualTo(MinPmtuOption.request(1500));
  }

  @ParameterizedTest
  @CsvSource({"0200abcd, ICMPV6_TRUNCATED, 4", "8000abcd00000000, ICMPV6_NOT_AN_ERROR, 0"})
  void faultHasReasonAndOffset(String hex, Malformation reason, int offset) {
    Buffers.assertMalformed(() -> Icmpv6Error.parse(Buffers.holding(hex)), reason, offset);
  }

  @ParameterizedTest
  @CsvSource({"1, false", "2, false", "127, false", "128, true", "137, false"})
  void errorsAndRedirectsAreNotAnsweredEvenBehindAnOption(int type, boolean answered) {
    String hex = "60000000 0010 00 01" + ADDRESSES + "3a00300405dc0001 %02x00000000000000";

    assertThat(Icmpv6Error.mayAnswer(view(hex.formatted(type)))).isEqualTo(answered);
  }

  @ParameterizedTest
  @CsvSource({"3a, false", "11, true"})
  void whatMayBeAnErrorCutShortIsNotAnswered(String next, boolean answered) {
    String hex = "60000000 0007 3c 01" + ADDRESSES + next + "000104000000";

    assertThat(Icmpv6Error.mayAnswer(view(hex))).isEqualTo(answered);
  }
}
