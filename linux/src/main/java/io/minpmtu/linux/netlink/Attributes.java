package io.minpmtu.linux.netlink;

import io.minpmtu.codec.Ipv6Address;
import io.minpmtu.codec.Unsigned;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;

/**
 * A run of netlink attributes. One that is absent reads as empty, zero or unspecified.
 *
 * <pre>
 * 0        2      4
 * | length | type | value, padded to a multiple of four ...
 * </pre>
 */
record Attributes(ByteBuffer bytes) {
  static final int HEADER_LENGTH = 4;

  private static final int TYPE_MASK = 0x3FFF;

  /** The value in the machine's byte order. */
  ByteBuffer value(int type) {
    int at = 0;
    while (at + HEADER_LENGTH <= bytes.limit()) {
      int length = Unsigned.u16(bytes, at);
      if (length < HEADER_LENGTH) {
        break;
      }
      if ((Unsigned.u16(bytes, at + 2) & TYPE_MASK) == type) {
        return Message.slice(bytes, at + HEADER_LENGTH, at + length);
      }
      at += Message.aligned(length);
    }
    return Message.slice(bytes, 0, 0);
  }

  /** The value in network byte order. */
  ByteBuffer wireValue(int type) {
    return value(type).order(ByteOrder.BIG_ENDIAN);
  }

  boolean has(int type) {
    return value(type).hasRemaining();
  }

  int u32(int type) {
    ByteBuffer value = value(type);
    return value.hasRemaining() ? value.getInt() : 0;
  }

  Ipv6Address address(int type) {
    ByteBuffer value = wireValue(type);
    return value.remaining() == Ipv6Address.LENGTH
        ? Ipv6Address.parse(value)
        : Ipv6Address.UNSPECIFIED;
  }

  String string(int type) {
    return StandardCharsets.UTF_8.decode(value(type)).toString().replace("\0", "");
  }

  Attributes nested(int type) {
    return new Attributes(value(type));
  }
}
