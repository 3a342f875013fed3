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

  /** The checksum field for a sum. Zero is written as its twin 0xFFFF, as UDP demands. */
  public static short finish(long sum) {
    long folded = sum;
    while (folded >>> 16 != 0) {
      folded = (folded & 0xFFFF) + (folded >>> 16);
    }
    return (short) (folded == 0xFFFF ? folded : ~folded);
  }
}
