package io.minpmtu.codec;

import java.nio.ByteBuffer;

/**
 * Reads IPv4's errors (RFC 792, RFC 1191 §4) as the ICMPv6 errors that mean the same.
 *
 * <pre>
 * 0      1      2          4        6              8
 * | type | code | checksum | unused | next-hop MTU | the IP header and at least 8 bytes more
 * </pre>
 */
public final class Icmpv4Error {
  public static final int DESTINATION_UNREACHABLE = 3;
  public static final int TIME_EXCEEDED = 11;

  private static final int CODE_FRAGMENTATION_NEEDED = 4;

  private Icmpv4Error() {}

  /** The quoted packet is still IPv4. Unlike ICMPv6's, the checksum is ours to check. */
  public static Icmpv6Error parse(ByteBuffer in) throws MalformedPacketException {
    int start = in.position();
    if (in.remaining() < Icmpv6Error.HEADER_LENGTH) {
      throw new MalformedPacketException(Malformation.ICMPV6_TRUNCATED, in.limit());
    }
    int type = Unsigned.u8(in, start);
    if (type != DESTINATION_UNREACHABLE && type != TIME_EXCEEDED) {
      throw new MalformedPacketException(Malformation.ICMPV6_NOT_AN_ERROR, start);
    } else if (!InternetChecksum.holds(InternetChecksum.sum(in, start, in.remaining()))) {
      throw new MalformedPacketException(Malformation.ICMP_CHECKSUM, start + 2);
    }
    Bytes quoted = Bytes.read(in.position(start + Icmpv6Error.HEADER_LENGTH), in.remaining());
    return translate(type, Unsigned.u8(in, start + 1), Unsigned.u16(in, start + 6), quoted);
  }

  /** A router from before RFC 1191 gives an MTU of 0, and that is kept. */
  public static Icmpv6Error translate(int type, int code, int mtu, Bytes quoted) {
    if (type == TIME_EXCEEDED) {
      return new Icmpv6Error(Icmpv6Error.TIME_EXCEEDED, code, 0, quoted);
    } else if (type != DESTINATION_UNREACHABLE) {
      return new Icmpv6Error(Icmpv6Error.PARAMETER_PROBLEM, 0, 0, quoted);
    } else if (code == CODE_FRAGMENTATION_NEEDED) {
      return new Icmpv6Error(Icmpv6Error.PACKET_TOO_BIG, 0, mtu, quoted);
    }
    int reason =
        switch (code) {
          case 1, 7 -> Icmpv6Error.CODE_ADDRESS_UNREACHABLE;
          case 2, 3 -> Icmpv6Error.CODE_PORT_UNREACHABLE;
          case 9, 10, 13 -> Icmpv6Error.CODE_PROHIBITED;
          default -> Icmpv6Error.CODE_NO_ROUTE;
        };
    return new Icmpv6Error(Icmpv6Error.DESTINATION_UNREACHABLE, reason, 0, quoted);
  }
}
