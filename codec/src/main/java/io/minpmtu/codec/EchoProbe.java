package io.minpmtu.codec;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A probe for a host that only answers ping: an Echo message (RFC 4443 §4, RFC 792) whose data
 * names it as ours. The kernel fills in ICMPv6's checksum, and may change the identifier.
 *
 * <pre>
 * 0      1      2          4            6          8           16   28
 * | type | code | checksum | identifier | sequence | "minpmtu" | id | zeros ...
 * </pre>
 */
public record EchoProbe(boolean isReply, TransactionId id) {
  public static final int REPLY = 129;
  public static final int IPV4_REPLY = 0;

  private static final int REQUEST = 128;
  private static final int IPV4_REQUEST = 8;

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
    TransactionId id = TransactionId.read(in, start + ID_OFFSET);
    boolean isReply = type == REPLY || type == IPV4_REPLY;
    return isReply || type == REQUEST || type == IPV4_REQUEST ? new EchoProbe(isReply, id) : null;
  }

  /** The message, padded to this length. */
  public Bytes toBytes(IpVersion version, int identifier, int length) {
    ByteBuffer out = ByteBuffer.allocate(length);
    boolean isIpv4 = version == IpVersion.V4;
    int request = isIpv4 ? IPV4_REQUEST : REQUEST;
    int reply = isIpv4 ? IPV4_REPLY : REPLY;
    out.putInt((isReply ? reply : request) << 24);
    out.putShort((short) identifier).putShort((short) id.low()).putLong(SIGNATURE);
    id.write(out);
    if (isIpv4) {
      out.putShort(2, InternetChecksum.finish(InternetChecksum.sum(out, 0, MIN_LENGTH)));
    }
    return Bytes.of(out.array());
  }
}
