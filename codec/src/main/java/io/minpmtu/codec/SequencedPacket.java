package io.minpmtu.codec;

import static io.minpmtu.codec.Unsigned.u16;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Data behind the sequence number that identifies it in a STUN Report (§5.6 of the {@link StunPmtud
 * draft}). As in TURN's ChannelData, the length counts all that follows it.
 *
 * <pre>
 * 0        2        4                 8
 * | 0xFFFF | length | sequence number | data ...
 * </pre>
 */
public record SequencedPacket(int sequence, Bytes data) {
  public static final int HEADER_LENGTH = 8;

  private static final int CHANNEL = 0xFFFF;
  private static final int SEQUENCE_OFFSET = 4;

  public SequencedPacket {
    Unsigned.requireBits("length", Integer.BYTES + data.length(), 16);
  }

  /** Reads as much as there is, so it serves for quoted packets too. Null without such a header. */
  public static @Nullable SequencedPacket parse(ByteBuffer in) {
    int start = in.position();
    if (in.remaining() < HEADER_LENGTH || u16(in, start) != CHANNEL) {
      return null;
    }
    int length = Math.max(0, u16(in, start + 2) - Integer.BYTES);
    in.position(start + HEADER_LENGTH);
    return new SequencedPacket(
        in.getInt(start + SEQUENCE_OFFSET), Bytes.read(in, Math.min(length, in.remaining())));
  }

  public Bytes toBytes() {
    ByteBuffer out = ByteBuffer.allocate(HEADER_LENGTH + data.length());
    out.putShort((short) CHANNEL).putShort((short) (Integer.BYTES + data.length()));
    data.write(out.putInt(sequence));
    return Bytes.of(out.array());
  }
}
