package io.minpmtu.codec;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A probe for a host that only answers ping: an ICMPv6 Echo message (RFC 4443 §4) whose data names
 * it as ours. The checksum is left to the kernel, which may also change the identifier.
 *
 * <pre>
 * 0      1      2          4            6          8           16   28
 * | type | code | checksum | identifier | sequence | "minpmtu" | id | zeros ...
 * </pre>
 */
public record EchoProbe(boolean isReply, TransactionId id) {
  public static final int REQUEST = 128;
  public static final int REPLY = 129;

  private static final long SIGNATURE = 0x6D69_6E70_6D74_7500L;
  private static final int SIGNATURE_OFFSET = 8;
  private static final int ID_OFFSET = 16;
  private static final int MIN_LENGTH = 28;

  /** Null for any other message. It needs no more than an error quotes. */
  public static @Nullable EchoProbe parse(ByteBuffer in) {
    int start = in.position();
    if (in.remaining() < MIN_LENGTH || in.getLong(start + SIGNATURE_OFFSET) != SIGNATURE) {
      return null;
    }
    int type = Unsigned.u8(in, start);
    TransactionId id =
        new TransactionId(in.getInt(start + ID_OFFSET), in.getLong(start + ID_OFFSET + 4));
    return type == REQUEST || type == REPLY ? new EchoProbe(type == REPLY, id) : null;
  }

  /** The message, padded to this length. */
  public Bytes toBytes(int identifier, int length) {
    ByteBuffer out = ByteBuffer.allocate(length);
    out.putInt((isReply ? REPLY : REQUEST) << 24);
    out.putShort((short) identifier).putShort((short) id.low()).putLong(SIGNATURE);
    id.write(out);
    return Bytes.of(out.array());
  }
}
