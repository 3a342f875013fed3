package io.minpmtu.codec;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/** An immutable run of bytes, so that records which hold one compare by content. */
public final class Bytes {
  private final byte[] bytes;

  private Bytes(byte[] bytes) {
    this.bytes = bytes;
  }

  public static Bytes of(byte[] bytes) {
    return new Bytes(bytes.clone());
  }

  public static Bytes utf8(String text) {
    return new Bytes(text.getBytes(StandardCharsets.UTF_8));
  }

  static Bytes ofInt(int value) {
    return new Bytes(ByteBuffer.allocate(Integer.BYTES).putInt(value).array());
  }

  /** STUN and SCTP both fill their values up to a multiple of four bytes. */
  static int padded(int length) {
    return (length + 3) & ~3;
  }

  public static Bytes zeros(int length) {
    return new Bytes(new byte[length]);
  }

  /** Reads hexadecimal digits, with any white space between them. */
  public static Bytes fromHex(String hex) {
    return new Bytes(HexFormat.of().parseHex(hex.replaceAll("\\s", "")));
  }

  /** Takes the next {@code length} bytes from the buffer. */
  public static Bytes read(ByteBuffer in, int length) {
    byte[] bytes = new byte[length];
    in.get(bytes);
    return new Bytes(bytes);
  }

  public int length() {
    return bytes.length;
  }

  public ByteBuffer asBuffer() {
    return ByteBuffer.wrap(bytes).asReadOnlyBuffer();
  }

  public byte[] toArray() {
    return bytes.clone();
  }

  public void write(ByteBuffer out) {
    out.put(bytes);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Bytes that && Arrays.equals(bytes, that.bytes);
  }

  @Override
  public int hashCode() {
    return Arrays.hashCode(bytes);
  }

  /** The bytes in hexadecimal. */
  @Override
  public String toString() {
    return HexFormat.of().formatHex(bytes);
  }
}
