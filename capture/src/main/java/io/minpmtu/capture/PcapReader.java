package io.minpmtu.capture;

import java.io.IOException;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * The pcap format, in either byte order.
 *
 * <pre>
 * file    | magic | version | zone | accuracy | snap length | link type |    24 bytes
 * record  | seconds | fraction | captured length | length on the wire | frame ...
 * </pre>
 */
final class PcapReader implements FrameSource {
  private static final int MICROSECONDS = 0xA1B2C3D4;
  private static final int NANOSECONDS = 0xA1B23C4D;
  private static final int HEADER_LENGTH = 24;
  private static final int RECORD_LENGTH = 16;

  private final Window in;
  private final int nanosPerTick;
  private final int linkType;
  private long frames;

  PcapReader(Window in) throws IOException {
    this.in = in;
    if (!in.has(HEADER_LENGTH)) {
      throw CaptureException.cutShort(0);
    }
    in.setLittleEndian(!isMagic(in.bigEndianInt(0)));
    nanosPerTick = (int) in.u32(0) == NANOSECONDS ? 1 : 1000;
    // The upper bits tell of a frame check sequence.
    linkType = (int) in.u32(20) & 0xFFFF;
    in.skip(HEADER_LENGTH);
  }

  static boolean recognises(int first) {
    return isMagic(first) || isMagic(Integer.reverseBytes(first));
  }

  private static boolean isMagic(int value) {
    return value == MICROSECONDS || value == NANOSECONDS;
  }

  @Override
  public @Nullable CapturedFrame next() throws IOException {
    if (!in.has(RECORD_LENGTH)) {
      if (in.hasEndedCleanly()) {
        return null;
      }
      throw CaptureException.cutShort(frames);
    }
    long length = in.u32(8);
    if (length > CapturedFrame.MAX_LENGTH) {
      throw CaptureException.tooLong(frames, "frame", length, CapturedFrame.MAX_LENGTH);
    } else if (!in.has(RECORD_LENGTH + (int) length)) {
      throw CaptureException.cutShort(frames);
    }
    long nanos = TimeUnit.SECONDS.toNanos(in.u32(0)) + in.u32(4) * nanosPerTick;
    CapturedFrame frame =
        in.frame(++frames, nanos, linkType, RECORD_LENGTH, (int) length, in.u32(12));
    in.skip(RECORD_LENGTH + (int) length);
    return frame;
  }

  @Override
  public void close() throws IOException {
    in.close();
  }
}
