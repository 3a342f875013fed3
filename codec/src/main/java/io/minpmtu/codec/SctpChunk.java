package io.minpmtu.codec;

import java.nio.ByteBuffer;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A chunk of an SCTP packet (RFC 9260 §3.2). A parameter inside one has the same layout, with its
 * type in the first two bytes.
 *
 * <pre>
 * 0      1       2        4
 * | type | flags | length | value, padded to a multiple of four ...
 * </pre>
 */
public record SctpChunk(int type, int flags, Bytes value) {
  public static final int DATA = 0;
  static final int INIT = 1;
  public static final int INIT_ACK = 2;
  public static final int HEARTBEAT = 4;
  public static final int HEARTBEAT_ACK = 5;
  public static final int ABORT = 6;
  static final int SHUTDOWN = 7;
  public static final int SHUTDOWN_ACK = 8;
  public static final int COOKIE_ECHO = 10;
  public static final int COOKIE_ACK = 11;
  public static final int SHUTDOWN_COMPLETE = 14;

  /** RFC 4820. */
  static final int PAD = 0x84;

  private static final int HEADER_LENGTH = 4;
  private static final int INIT_LENGTH = 16;
  private static final int HEARTBEAT_INFO = 1;
  private static final int STATE_COOKIE = 7;

  /** The least that §3.3.2 allows. We want no data. */
  private static final int RECEIVE_WINDOW = 1500;

  /** What an INIT ACK says. */
  public record Acceptance(int tag, int firstTsn, Bytes cookie) {}

  public static SctpChunk of(int type, Bytes value) {
    return new SctpChunk(type, 0, value);
  }

  public static SctpChunk empty(int type) {
    return of(type, Bytes.zeros(0));
  }

  /** For one stream each way. The tag serves as the first TSN too. */
  public static SctpChunk init(int tag) {
    ByteBuffer value = ByteBuffer.allocate(INIT_LENGTH).putInt(tag).putInt(RECEIVE_WINDOW);
    return of(INIT, Bytes.of(value.putShort((short) 1).putShort((short) 1).putInt(tag).array()));
  }

  public static SctpChunk shutdown(int lastTsn) {
    return of(SHUTDOWN, Bytes.ofInt(lastTsn));
  }

  /** A HEARTBEAT with this id, and as much PAD as brings the two to this length (RFC 8899 §6.2). */
  public static List<SctpChunk> probe(TransactionId id, int length) {
    ByteBuffer info = ByteBuffer.allocate(HEADER_LENGTH + TransactionId.LENGTH);
    id.write(info.putShort((short) HEARTBEAT_INFO).putShort((short) info.limit()));
    SctpChunk heartbeat = of(HEARTBEAT, Bytes.of(info.array()));
    int padding = length - heartbeat.length() - HEADER_LENGTH;
    return padding < 0 ? List.of(heartbeat) : List.of(heartbeat, of(PAD, Bytes.zeros(padding)));
  }

  /** For a HEARTBEAT or its ACK: the id of a {@link #probe}, or null. */
  public @Nullable TransactionId probeId() {
    return value.length() == HEADER_LENGTH + TransactionId.LENGTH
        ? TransactionId.read(value.asBuffer(), HEADER_LENGTH)
        : null;
  }

  /** For an INIT ACK. Null if it is short, or lacks its cookie. */
  public @Nullable Acceptance acceptance() throws MalformedPacketException {
    ByteBuffer in = value.asBuffer();
    in.position(Math.min(INIT_LENGTH, in.limit()));
    while (in.hasRemaining()) {
      SctpChunk parameter = parse(in);
      if ((parameter.type << 8 | parameter.flags) == STATE_COOKIE) {
        return new Acceptance(in.getInt(0), in.getInt(12), parameter.value);
      }
    }
    return null;
  }

  /** For DATA: its sequence number, or null if it is too short to have one. */
  public @Nullable Integer tsn() {
    return value.length() < Integer.BYTES ? null : value.asBuffer().getInt();
  }

  static SctpChunk parse(ByteBuffer in) throws MalformedPacketException {
    int start = in.position();
    int length = in.remaining() < HEADER_LENGTH ? 0 : Unsigned.u16(in, start + 2);
    if (length < HEADER_LENGTH || length > in.remaining()) {
      throw new MalformedPacketException(Malformation.SCTP_CHUNK_LENGTH, start);
    }
    Bytes value = Bytes.read(in.position(start + HEADER_LENGTH), length - HEADER_LENGTH);
    SctpChunk chunk = new SctpChunk(Unsigned.u8(in, start), Unsigned.u8(in, start + 1), value);
    in.position(Math.min(in.limit(), start + chunk.length()));
    return chunk;
  }

  int length() {
    return HEADER_LENGTH + Bytes.padded(value.length());
  }

  void write(ByteBuffer out) {
    int end = out.position() + length();
    out.put((byte) type).put((byte) flags).putShort((short) (HEADER_LENGTH + value.length()));
    value.write(out);
    out.put(new byte[end - out.position()]);
  }
}
