package io.minpmtu.codec;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * An SCTP packet (RFC 9260 §3).
 *
 * <pre>
 * 0             2                  4                  8          12
 * | source port | destination port | verification tag | checksum | chunks ...
 * </pre>
 */
public record SctpPacket(int sourcePort, int destinationPort, int tag, List<SctpChunk> chunks) {
  public static final int HEADER_LENGTH = 12;

  private static final int TAG_OFFSET = 4;
  private static final int CHECKSUM_OFFSET = 8;

  public SctpPacket {
    chunks = List.copyOf(chunks);
  }

  /** Reads the packet that fills the rest of the buffer. */
  public static SctpPacket parse(ByteBuffer in) throws MalformedPacketException {
    ByteBuffer packet = sliceWithHeader(in);
    if (packet.getInt(CHECKSUM_OFFSET) != checksum(packet)) {
      throw new MalformedPacketException(
          Malformation.SCTP_CHECKSUM, in.position() + CHECKSUM_OFFSET);
    }
    in.position(in.position() + HEADER_LENGTH);
    List<SctpChunk> chunks = new ArrayList<>();
    while (in.hasRemaining()) {
      chunks.add(SctpChunk.parse(in));
    }
    return new SctpPacket(
        Unsigned.u16(packet, 0), Unsigned.u16(packet, 2), packet.getInt(TAG_OFFSET), chunks);
  }

  /** The id of the probe that an error quotes, or null if it lacks this tag (§10). */
  public static @Nullable TransactionId probeIdInQuoted(ByteBuffer in, int tag)
      throws MalformedPacketException {
    ByteBuffer packet = sliceWithHeader(in);
    SctpChunk first = SctpChunk.parse(in.position(in.position() + HEADER_LENGTH));
    return packet.getInt(TAG_OFFSET) == tag ? first.probeId() : null;
  }

  private static ByteBuffer sliceWithHeader(ByteBuffer in) throws MalformedPacketException {
    if (in.remaining() < HEADER_LENGTH) {
      throw new MalformedPacketException(Malformation.SCTP_TRUNCATED, in.limit());
    }
    return in.slice();
  }

  public Bytes toBytes() {
    ByteBuffer out =
        ByteBuffer.allocate(HEADER_LENGTH + chunks.stream().mapToInt(SctpChunk::length).sum());
    out.putShort((short) sourcePort).putShort((short) destinationPort).putInt(tag).putInt(0);
    chunks.forEach(chunk -> chunk.write(out));
    return Bytes.of(out.putInt(CHECKSUM_OFFSET, checksum(out)).array());
  }

  /** CRC32c, with the field itself as zero, and with its lowest byte first (Appendix A). */
  private static int checksum(ByteBuffer packet) {
    CRC32C crc = new CRC32C();
    crc.update(packet.slice(0, CHECKSUM_OFFSET));
    crc.update(new byte[Integer.BYTES]);
    crc.update(packet.slice(HEADER_LENGTH, packet.limit() - HEADER_LENGTH));
    return Integer.reverseBytes((int) crc.getValue());
  }
}
