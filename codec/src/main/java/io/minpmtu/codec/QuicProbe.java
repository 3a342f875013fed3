package io.minpmtu.codec;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A QUIC packet of a version that no server has, and the Version Negotiation packet that answers it
 * (RFC 9000 §6, §17.2). The answer has the two connection ids the other way round.
 *
 * <pre>
 * 0       1         5
 * | flags | version | length | destination id | length | source id | padding, or versions ...
 * </pre>
 */
public final class QuicProbe {
  /** Servers ignore shorter datagrams (§14.1). */
  static final int MIN_LENGTH = 1200;

  private static final int LONG_HEADER = 0x80;
  private static final int FIXED_BIT = 0x40;

  /** Of the form that §15 keeps free for this. */
  private static final int RESERVED_VERSION = 0x1A2A3A4A;

  private static final int NEGOTIATION = 0;
  private static final int FIRST_ID = 5;
  private static final int SECOND_ID = FIRST_ID + 1 + TransactionId.LENGTH;
  private static final int HEADER_LENGTH = SECOND_ID + 1 + TransactionId.LENGTH;

  private QuicProbe() {}

  /** Both of its connection ids are this id. */
  public static Bytes request(TransactionId id, int length) {
    ByteBuffer out = ByteBuffer.allocate(Math.max(length, MIN_LENGTH));
    out.put((byte) (LONG_HEADER | FIXED_BIT)).putInt(RESERVED_VERSION);
    id.write(out.put((byte) TransactionId.LENGTH));
    id.write(out.put((byte) TransactionId.LENGTH));
    return Bytes.of(out.array());
  }

  /** The id in the start of a {@link #request}, or null. */
  public static @Nullable TransactionId idOfRequest(ByteBuffer in) {
    return idIn(in.slice(), RESERVED_VERSION);
  }

  /** The id that a Version Negotiation packet echoes, or null. */
  public static @Nullable TransactionId idOfAnswer(ByteBuffer in) {
    return idIn(in.slice(), NEGOTIATION);
  }

  private static @Nullable TransactionId idIn(ByteBuffer in, int version) {
    boolean fits =
        in.limit() >= HEADER_LENGTH
            && (in.get(0) & LONG_HEADER) != 0
            && in.getInt(1) == version
            && in.get(FIRST_ID) == TransactionId.LENGTH
            && in.get(SECOND_ID) == TransactionId.LENGTH;
    return fits ? TransactionId.read(in, SECOND_ID + 1) : null;
  }
}
