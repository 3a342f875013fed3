package io.minpmtu.codec;

import static io.minpmtu.codec.Unsigned.u16;

import java.nio.ByteBuffer;

/**
 * A UDP datagram (RFC 768).
 *
 * <pre>
 * 0             2                  4        6          8
 * | source port | destination port | length | checksum | data ...
 * </pre>
 */
public record UdpDatagram(int sourcePort, int destinationPort, Bytes data) {
  public static final int HEADER_LENGTH = 8;
  public static final int LENGTH_OFFSET = 4;
  public static final int CHECKSUM_OFFSET = 6;

  public UdpDatagram {
    Unsigned.requireBits("source port", sourcePort, 16);
    Unsigned.requireBits("destination port", destinationPort, 16);
    Unsigned.requireBits("UDP length", HEADER_LENGTH + data.length(), 16);
  }

  /** Reads as much of a datagram as there is, so it serves for quoted ones too. */
  public static UdpDatagram parse(ByteBuffer in) throws MalformedPacketException {
    int start = in.position();
    if (in.remaining() < HEADER_LENGTH) {
      throw new MalformedPacketException(Malformation.UDP_TRUNCATED, in.limit());
    }
    int length = Math.max(HEADER_LENGTH, Math.min(u16(in, start + LENGTH_OFFSET), in.remaining()));
    Bytes data = Bytes.read(in.position(start + HEADER_LENGTH), length - HEADER_LENGTH);
    return new UdpDatagram(u16(in, start), u16(in, start + 2), data);
  }

  /** The datagram with the checksum that it has between these addresses. */
  public Bytes toBytes(IpAddress source, IpAddress destination) {
    int length = HEADER_LENGTH + data.length();
    ByteBuffer out = ByteBuffer.allocate(length);
    out.putShort((short) sourcePort).putShort((short) destinationPort);
    out.putShort((short) length).putShort((short) 0);
    data.write(out);
    long sum =
        InternetChecksum.pseudoHeader(source, destination, IpProtocol.UDP, length)
            + InternetChecksum.sum(out, 0, length);
    return Bytes.of(out.putShort(CHECKSUM_OFFSET, InternetChecksum.finish(sum)).array());
  }
}
