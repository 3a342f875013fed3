package io.minpmtu.codec;

import java.nio.ByteBuffer;

/**
 * The Ethernet header. A MAC address is the low 48 bits of a long.
 *
 * <pre>
 * 0             6        12     14
 * | destination | source | type |
 * </pre>
 */
public final class Ethernet {
  public static final int HEADER_LENGTH = 14;
  public static final int ADDRESS_LENGTH = 6;
  public static final int TYPE_OFFSET = 12;
  public static final int TYPE_IPV6 = 0x86DD;

  private Ethernet() {}

  public static long address(ByteBuffer buffer, int offset) {
    return (long) Unsigned.u16(buffer, offset) << 32
        | Integer.toUnsignedLong(buffer.getInt(offset + 2));
  }

  /** Writes the header of an IPv6 frame. */
  public static void write(ByteBuffer buffer, int offset, long destination, long source) {
    buffer.putLong(offset, destination << 16 | source >>> 32);
    buffer.putInt(offset + 8, (int) source);
    buffer.putShort(offset + TYPE_OFFSET, (short) TYPE_IPV6);
  }

  /** An IPv6 packet in a frame. */
  public static Bytes frame(long destination, long source, Bytes packet) {
    ByteBuffer frame = ByteBuffer.allocate(HEADER_LENGTH + packet.length());
    write(frame, 0, destination, source);
    packet.write(frame.position(HEADER_LENGTH));
    return Bytes.of(frame.array());
  }
}
