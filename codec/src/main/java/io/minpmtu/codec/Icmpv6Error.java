package io.minpmtu.codec;

import static io.minpmtu.codec.Unsigned.u8;

import java.nio.ByteBuffer;

/**
 * An ICMPv6 error message (RFC 4443 §3). The checksum is left to the kernel, which fills it in and
 * checks it on every ICMPv6 socket.
 *
 * <pre>
 * 0      1      2          4                     8
 * | type | code | checksum | MTU, pointer or zero | as much of the invoking packet as fits
 * </pre>
 */
public record Icmpv6Error(int type, int code, int parameter, Bytes quoted) {
  public static final int DESTINATION_UNREACHABLE = 1;
  public static final int PACKET_TOO_BIG = 2;
  public static final int TIME_EXCEEDED = 3;
  public static final int PARAMETER_PROBLEM = 4;

  public static final int CODE_NO_ROUTE = 0;
  public static final int CODE_PROHIBITED = 1;
  public static final int CODE_BEYOND_SCOPE = 2;
  public static final int CODE_ADDRESS_UNREACHABLE = 3;
  public static final int CODE_PORT_UNREACHABLE = 4;

  /** An error with its IPv6 header never exceeds the minimum MTU. */
  public static final int MAX_LENGTH = Ipv6Packet.MIN_MTU - Ipv6View.HEADER_LENGTH;

  public static final int HEADER_LENGTH = 8;
  private static final int FIRST_INFORMATIONAL_TYPE = 128;
  private static final int REDIRECT = 137;

  public static Icmpv6Error parse(ByteBuffer in) throws MalformedPacketException {
    int start = in.position();
    if (in.remaining() < HEADER_LENGTH) {
      throw new MalformedPacketException(Malformation.ICMPV6_TRUNCATED, in.limit());
    }
    if (u8(in, start) >= FIRST_INFORMATIONAL_TYPE) {
      throw new MalformedPacketException(Malformation.ICMPV6_NOT_AN_ERROR, start);
    }
    in.position(start + HEADER_LENGTH);
    return new Icmpv6Error(
        u8(in, start), u8(in, start + 1), in.getInt(start + 4), Bytes.read(in, in.remaining()));
  }

  /** Writes the error that a packet has caused, without allocating. */
  public static void write(ByteBuffer out, int type, int code, int parameter, Ipv6View invoking) {
    int quotedLength = Math.min(invoking.length(), MAX_LENGTH - HEADER_LENGTH);
    out.put((byte) type).put((byte) code).putShort((short) 0).putInt(parameter);
    out.put(out.position(), invoking.buffer(), invoking.start(), quotedLength);
    out.position(out.position() + quotedLength);
  }

  /** False for an ICMPv6 error or redirect, which must not draw an error (RFC 4443 §2.4 e). */
  public static boolean mayAnswer(Ipv6View packet) {
    if (packet.announcedProtocol() != IpProtocol.ICMPV6) {
      return true;
    }
    if (packet.upperLayerOffset() == packet.start() + packet.length()) {
      return false;
    }
    int type = u8(packet.buffer(), packet.upperLayerOffset());
    return type >= FIRST_INFORMATIONAL_TYPE && type != REDIRECT;
  }

  public Ipv6Packet invokingPacket() throws MalformedPacketException {
    return Ipv6Packet.parseQuoted(quoted.asBuffer());
  }
}
