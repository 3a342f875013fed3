package io.minpmtu.linux.netlink;

import io.minpmtu.codec.Bytes;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;

/** Builds a netlink message: first the fields of its structure, then its attributes. */
final class Request {
  private static final int MAX_LENGTH = 8192;
  private static final int NESTED = 0x8000;

  private final ByteBuffer out = ByteBuffer.allocate(MAX_LENGTH).order(ByteOrder.nativeOrder());
  private final int flags;

  Request(int type, int flags) {
    this.flags = flags;
    out.putInt(0).putShort((short) type).putShort((short) (flags | Message.REQUEST));
    out.position(Message.HEADER_LENGTH);
  }

  Request u8(int... fields) {
    for (int field : fields) {
      out.put((byte) field);
    }
    return this;
  }

  Request u16(int field) {
    out.putShort((short) field);
    return this;
  }

  Request u32(int field) {
    out.putInt(field);
    return this;
  }

  Request attribute(int type, int value) {
    return attribute(type, () -> out.putInt(value));
  }

  Request attribute(int type, Bytes value) {
    return attribute(type, () -> value.write(out));
  }

  Request attribute(int type, String value) {
    return attribute(type, () -> out.put(value.getBytes(StandardCharsets.UTF_8)).put((byte) 0));
  }

  /** An attribute whose value is what the callback writes to this request. */
  Request attribute(int type, Runnable value) {
    return sized(
        () -> {
          u16(type);
          value.run();
        });
  }

  Request bigEndianAttribute(int type, int value) {
    return attribute(type, () -> u8(value >>> 24, value >>> 16, value >>> 8, value));
  }

  Request nested(int type, Runnable attributes) {
    return attribute(type | NESTED, attributes);
  }

  /** Writes a 16-bit length, then what the callback writes, then padding. */
  Request sized(Runnable content) {
    int start = out.position();
    u16(0);
    content.run();
    out.putShort(start, (short) (out.position() - start));
    out.position(Message.aligned(out.position()));
    return this;
  }

  /** Whether the kernel ends its answer with an acknowledgement or the end of a dump. */
  boolean isAnswered() {
    return (flags & Message.ACK) != 0 || (flags & Message.DUMP) == Message.DUMP;
  }

  int length() {
    return out.position();
  }

  void write(ByteBuffer datagram, int sequence) {
    out.putInt(0, length()).putInt(Message.SEQUENCE, sequence);
    datagram.put(out.duplicate().flip());
  }
}
