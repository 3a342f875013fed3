package io.minpmtu.codec;

import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.function.Consumer;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;

/**
 * Test buffers. They are dirty and start at an odd offset, so that neither zeros nor 0 is assumed.
 */
final class Buffers {
  static final int START = 3;

  private Buffers() {}

  static ByteBuffer holding(String hex) {
    return holding(Bytes.fromHex(hex));
  }

  static ByteBuffer holding(Bytes bytes) {
    ByteBuffer buffer = dirty(bytes.length());
    bytes.write(buffer);
    return buffer.position(START);
  }

  static Bytes written(Consumer<ByteBuffer> writer) {
    ByteBuffer buffer = dirty(70_000);
    writer.accept(buffer);
    return contents(buffer.flip());
  }

  static Bytes contents(ByteBuffer buffer) {
    return Bytes.read(buffer.duplicate().position(START), buffer.limit() - START);
  }

  static void assertMalformed(ThrowingCallable parse, Malformation reason, int offset) {
    assertThatExceptionOfType(MalformedPacketException.class)
        .isThrownBy(parse)
        .returns(reason, MalformedPacketException::reason)
        .returns(START + offset, MalformedPacketException::offset);
  }

  private static ByteBuffer dirty(int length) {
    byte[] bytes = new byte[START + length];
    Arrays.fill(bytes, (byte) 0xA5);
    return ByteBuffer.wrap(bytes).position(START);
  }
}
