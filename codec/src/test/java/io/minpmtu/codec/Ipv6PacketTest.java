package io.minpmtu.codec;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.Size;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class Ipv6PacketTest {
  static final String ADDRESSES =
      "20010db8000000000000000000000001 20010db8000000000000000000000002";

  private static final IpAddress FROM = IpAddress.of("2001:db8::1");
  private static final IpAddress TO = IpAddress.of("2001:db8::2");
  private static final String WIRE =
      "60000000 0013 00 40" + ADDRESSES + "1100300423280001 c000 2434 000b fbcb 616263";
  private static final Ipv6Packet PACKET =
      new Ipv6Packet(
          FROM,
          TO,
          64,
          MinPmtuOption.request(9000),
          IpProtocol.UDP,
          new UdpDatagram(49152, 9268, Bytes.fromHex("616263")).toBytes(FROM, TO));

  @Test
  void writes() {
    assertThat(Buffers.written(PACKET::write)).isEqualTo(Bytes.fromHex(WIRE));
  }

  @Test
  void parsesAndLeavesLinkPaddingOut() throws Exception {
    assertThat(Ipv6Packet.parse(Buffers.holding(WIRE + "0000"))).isEqualTo(PACKET);
  }

  @Test
  void quotedPacketMayBeCutShort() throws Exception {
    ByteBuffer cut = Buffers.holding(WIRE.replace("616263", "61"));

    UdpDatagram datagram = UdpDatagram.parse(Ipv6Packet.parseQuoted(cut).payload().asBuffer());

    assertThat(datagram).isEqualTo(new UdpDatagram(49152, 9268, Bytes.fromHex("61")));
  }

  @ParameterizedTest
  @CsvSource({
    "60000000 0000 3b, IPV6_TRUNCATED, 7",
    "40000000 0000 3b 40 %s, IPV6_VERSION, 0",
    "60000000 0001 3b 40 %s, IPV6_PAYLOAD_LENGTH, 4",
    "60000000 0008 00 40 %s 3b01300423280001 0000000000000000, HOP_BY_HOP_LENGTH, 41",
    "60000000 0008 00 40 %s 3b00300623280001, OPTION_LENGTH, 43",
  })
  void faultHasReasonAndOffset(String layout, Malformation reason, int offset) {
    ByteBuffer packet = Buffers.holding(layout.formatted(ADDRESSES));

    Buffers.assertMalformed(() -> Ipv6Packet.parse(packet), reason, offset);
  }

  @ParameterizedTest(name = "{0}")
  @CsvSource({
    "destination options, 3c, 1100010400000000 aabb, 17, aabb",
    "first fragment, 2c, 1100000112345678 aabb, 17, aabb",
    "later fragment, 2c, 1100050112345678 aabb, 59, aabb",
    "authentication, 33, 0601000000000000 00000000 aabb, 6, aabb",
    "chain past the end, 3c, 1105010400000000, 59, ''",
  })
  void findsTheUpperLayer(String name, String next, String payload, int protocol, String upper)
      throws Exception {
    int length = Bytes.fromHex(payload).length();
    String hex = "60000000 %04x %s 40".formatted(length, next) + ADDRESSES + payload;

    assertThat(Ipv6Packet.parse(Buffers.holding(hex)))
        .returns(protocol, Ipv6Packet::protocol)
        .returns(Bytes.fromHex(upper), Ipv6Packet::payload);
  }

  @Property(seed = "8200", tries = 20_000)
  void anyOptionBytesGiveAPacketOrAFaultInsideThem(@ForAll @Size(14) byte[] options) {
    ByteBuffer packet =
        Buffers.holding("60000000 0010 00 40" + ADDRESSES + "3b01" + Bytes.of(options));
    try {
      assertThat(Ipv6Packet.parse(packet).protocol()).isEqualTo(IpProtocol.NONE);
    } catch (MalformedPacketException e) {
      assertThat(e.offset() - Buffers.START).isBetween(43, 56);
    }
  }
}
