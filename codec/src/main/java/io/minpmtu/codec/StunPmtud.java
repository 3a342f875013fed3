package io.minpmtu.codec;

import static io.minpmtu.codec.Unsigned.u16;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/**
 * The additions to STUN of draft-petithuguenin-behave-stun-pmtud-03.
 *
 * <p>The draft never became an RFC, and its code points now clash. RFC 7983 gives the first byte of
 * its messages to DTLS, so they are only for peers that have said that they support them.
 */
public final class StunPmtud {
  public static final int PROBE = 0x801;
  public static final int REPORT = 0x802;

  static final int IDENTIFIERS = 0x4001;
  public static final StunAttribute SUPPORTED = new StunAttribute(0xC001, Bytes.zeros(0));

  private StunPmtud() {}

  /** libwebrtc sends the same attribute type with a value, and means something else. */
  public static boolean isSupportedBy(StunMessage message) {
    return message.attributes().contains(SUPPORTED);
  }

  public static StunAttribute identifiers(List<Integer> identifiers) {
    ByteBuffer value = ByteBuffer.allocate(Integer.BYTES * identifiers.size());
    identifiers.forEach(value::putInt);
    return new StunAttribute(IDENTIFIERS, Bytes.of(value.array()));
  }

  /** The identifiers in a Report response, oldest first. */
  public static List<Integer> identifiersIn(StunMessage report) {
    Bytes value = report.value(IDENTIFIERS);
    ByteBuffer in = value == null ? ByteBuffer.allocate(0) : value.asBuffer();
    List<Integer> identifiers = new ArrayList<>();
    while (in.remaining() >= Integer.BYTES) {
      identifiers.add(in.getInt());
    }
    return identifiers;
  }

  /**
   * The checksum that identifies a datagram (§5.5). The draft names no algorithm. Ours is that of
   * FINGERPRINT, and so a STUN message that has one is known by it.
   */
  public static int checksum(Bytes datagram) {
    ByteBuffer in = datagram.asBuffer();
    int last = (in.limit() & ~3) - StunMessage.FINGERPRINT_LENGTH;
    boolean hasFingerprint =
        last >= StunMessage.HEADER_LENGTH && u16(in, last) == StunAttribute.FINGERPRINT;
    return StunMessage.fingerprint(in, 0, hasFingerprint ? last : in.limit());
  }
}
