package io.minpmtu.codec;

import java.nio.ByteBuffer;

/**
 * An IPv4 packet (RFC 791 §3.1), reduced to what path MTU discovery looks at.
 *
 * <pre>
 * 0                        2        4     8     9          10         12       16            20
 * | version, header length | length | ... | TTL | protocol | checksum | source | destination | options
 * </pre>
 *
 * @param size of the whole packet, of which an error quotes only a part
 */
public record Ipv4Packet(
    IpAddress source, IpAddress destination, int size, int protocol, Bytes payload) {
  /** Reads as much as there is, so it serves for quoted packets too. */
  public static Ipv4Packet parse(ByteBuffer in) throws MalformedPacketException {
    int start = in.position();
    int first = in.hasRemaining() ? Unsigned.u8(in, start) : 0;
    int headerLength = 4 * (first & 0xF);
    if (first >>> 4 != 4
        || headerLength < IpVersion.V4.headerLength()
        || headerLength > in.remaining()) {
      throw new MalformedPacketException(Malformation.IPV4_HEADER, start);
    }
    int size = Unsigned.u16(in, start + 2);
    int payloadLength = Math.max(0, Math.min(size, in.remaining()) - headerLength);
    return new Ipv4Packet(
        IpAddress.ipv4(in.getInt(start + 12)),
        IpAddress.ipv4(in.getInt(start + 16)),
        size,
        Unsigned.u8(in, start + 9),
        Bytes.read(in.position(start + headerLength), payloadLength));
  }
}
