package io.minpmtu.capture;

import java.nio.ByteBuffer;

/**
 * A frame as it was captured. Its bytes are good until the next is read.
 *
 * @param number from 1, as Wireshark counts
 * @param epochNanos 0 if the capture does not say
 * @param end of what was captured
 * @param missing how many bytes the snap length cut off
 */
public record CapturedFrame(
    long number,
    long epochNanos,
    int linkType,
    ByteBuffer bytes,
    int start,
    int end,
    long missing) {
  /** Twice the largest frame that Linux makes with BIG TCP. */
  static final int MAX_LENGTH = 1 << 20;
}
