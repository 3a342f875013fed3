package io.minpmtu.codec;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class Icmpv4ErrorTest {
  private static final String QUOTE =
      "450005dc 00004000 3f110000 c0000200 c0000203 9c40243405c80000";

  @Test
  void fragmentationNeededIsPacketTooBig() throws Exception {
    Icmpv6Error error = Icmpv4Error.parse(Buffers.holding("0304e354 00000578" + QUOTE));

    assertThat(error)
        .isEqualTo(new Icmpv6Error(Icmpv6Error.PACKET_TOO_BIG, 0, 1400, Bytes.fromHex(QUOTE)));
    assertThat(Ipv4Packet.parse(Buffers.holding(error.quoted())))
        .isEqualTo(
            new Ipv4Packet(
                IpAddress.of("192.0.2.0"),
                IpAddress.of("192.0.2.3"),
                1500,
                IpProtocol.UDP,
                Bytes.fromHex("9c40243405c80000")));
  }

  @Test
  void faultHasReasonAndOffset() {
    Buffers.assertMalformed(
        () -> Icmpv4Error.parse(Buffers.holding("0304e354 00000579" + QUOTE)),
        Malformation.ICMP_CHECKSUM,
        2);
    Buffers.assertMalformed(
        () -> Ipv4Packet.parse(Buffers.holding("48" + QUOTE.substring(2))),
        Malformation.IPV4_HEADER,
        0);
  }
}
