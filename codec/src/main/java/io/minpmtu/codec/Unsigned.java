package io.minpmtu.codec;

import java.nio.ByteBuffer;

/** Unsigned fields, which Java's types lack. */
public final class Unsigned {
  public static final int MAX_U16 = 0xFFFF;

  private Unsigned() {}

  public static int u8(ByteBuffer buffer, int offset) {
    return Byte.toUnsignedInt(buffer.get(offset));
  }

  public static int u16(ByteBuffer buffer, int offset) {
    return Short.toUnsignedInt(buffer.getShort(offset));
  }

  /** Refuses a value that would be cut short on the wire. */
  static void requireBits(String field, int value, int bits) {
    if (value >>> bits != 0) {
      throw new IllegalArgumentException(field + " " + value + " does not fit " + bits + " bits");
    }
  }
}
