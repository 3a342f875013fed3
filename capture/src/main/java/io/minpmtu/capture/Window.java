package io.minpmtu.capture;

import io.minpmtu.codec.Unsigned;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;

/** The next bytes of a stream, in place. It grows only to a length that its user has checked. */
final class Window implements Closeable {
  private final InputStream stream;
  private ByteBuffer wire = ByteBuffer.allocate(1 << 18);
  private boolean isSwapped;
  private int start;
  private int end;
  private boolean isCutShort;

  Window(InputStream stream) {
    this.stream = stream;
  }

  /** Brings in so many bytes, unless the stream ends first. */
  boolean has(int length) throws IOException {
    if (end - start >= length) {
      return true;
    }
    ByteBuffer room = length > wire.capacity() ? ByteBuffer.allocate(length) : wire;
    System.arraycopy(wire.array(), start, room.array(), 0, end - start);
    wire = room;
    end -= start;
    start = 0;
    try {
      for (int count = 0; count >= 0 && end < length; end += Math.max(0, count)) {
        count = stream.read(wire.array(), end, wire.capacity() - end);
      }
    } catch (EOFException compressedStreamIsCutShort) {
      isCutShort = true;
    }
    return end >= length;
  }

  /** After {@link #has} has failed: whether the stream ended between two records, as it should. */
  boolean hasEndedCleanly() {
    return start == end && !isCutShort;
  }

  void skip(int length) {
    start += length;
  }

  /** For {@link #u16} and {@link #u32}. */
  void setLittleEndian(boolean isLittleEndian) {
    isSwapped = isLittleEndian;
  }

  int u8(int offset) {
    return Unsigned.u8(wire, start + offset);
  }

  int u16(int offset) {
    short value = wire.getShort(start + offset);
    return Short.toUnsignedInt(isSwapped ? Short.reverseBytes(value) : value);
  }

  long u32(int offset) {
    int value = bigEndianInt(offset);
    return Integer.toUnsignedLong(isSwapped ? Integer.reverseBytes(value) : value);
  }

  long s64(int offset) {
    long value = wire.getLong(start + offset);
    return isSwapped ? Long.reverseBytes(value) : value;
  }

  int bigEndianInt(int offset) {
    return wire.getInt(start + offset);
  }

  CapturedFrame frame(
      long number, long epochNanos, int linkType, int offset, int length, long onWire) {
    int at = start + offset;
    return new CapturedFrame(
        number, epochNanos, linkType, wire, at, at + length, Math.max(0, onWire - length));
  }

  @Override
  public void close() throws IOException {
    stream.close();
  }
}
