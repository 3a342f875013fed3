package io.minpmtu.codec;

import java.nio.ByteBuffer;

/** The one's-complement checksum of RFC 1071. Add up partial sums, then {@link #finish} them. */
public final class InternetChecksum {
  private InternetChecksum() {}

  /** The partial sum of a run of bytes that starts on an even offset of the summed data. */
  public static long sum(ByteBuffer buffer, int offset, int length) {
    int end = offset + length;
    int at = offset;
    long sum = 0;
    for (; at + Integer.BYTES <= end; at += Integer.BYTES) {
      sum += Integer.toUnsignedLong(buffer.getInt(at));
    }
    for (int shift = 24; at < end; at++, shift -= 8) {
      sum += (long) Unsigned.u8(buffer, at) << shift;
    }
    return sum;
  }

  /** What the pseudo-header adds, which comes to the same for a mapped address as for its IPv4. */
  static long pseudoHeader(IpAddress source, IpAddress destination, int protocol, int length) {
    ByteBuffer addresses = ByteBuffer.allocate(2 * IpAddress.LENGTH);
    source.write(addresses);
    destination.write(addresses);
    return sum(addresses, 0, addresses.limit()) + protocol + length;
  }

  /** Whether a sum that takes in the checksum field is right. */
  static boolean holds(long sum) {
    return sum != 0 && sum % 0xFFFF == 0;
  }

  /** The checksum field for a sum. Zero is written as its twin 0xFFFF, as UDP demands. */
  public static short finish(long sum) {
    long folded = sum;
    while (folded >>> 16 != 0) {
      folded = (folded & 0xFFFF) + (folded >>> 16);
    }
    return (short) (folded == 0xFFFF ? folded : ~folded);
  }
}
