package io.minpmtu.capture;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The pcapng format. Each section has its own byte order and interfaces, and each interface its own
 * link type and clock.
 *
 * <pre>
 * 0      4        8
 * | type | length | body ... | length |
 * </pre>
 */
final class PcapngReader implements FrameSource {
  static final int SECTION = 0x0A0D0D0A;

  private static final int INTERFACE = 1;
  private static final int OLD_PACKET = 2;
  private static final int SIMPLE_PACKET = 3;
  private static final int ENHANCED_PACKET = 6;

  /** A journal entry, system calls and custom data, which Wireshark numbers among the frames. */
  private static final Set<Integer> OTHER_RECORDS =
      Set.of(9, 0x204, 0x216, 0x221, 0xBAD, 0x40000BAD);

  private static final int BYTE_ORDER_MAGIC = 0x1A2B3C4D;
  private static final int MIN_BLOCK_LENGTH = 12;
  private static final int MAX_BLOCK_LENGTH = 16 << 20;
  private static final int MAX_INTERFACES = 65_536;
  private static final int OPTION_RESOLUTION = 9;
  private static final int OPTION_OFFSET = 14;
  private static final long NANOS_PER_SECOND = 1_000_000_000;

  private final Window in;
  private final List<Interface> interfaces = new ArrayList<>();
  private long frames;

  private record Interface(int linkType, long snapLength, long ticksPerSecond, long offsetSeconds) {
    long epochNanos(long ticks) {
      long seconds = Long.divideUnsigned(ticks, ticksPerSecond) + offsetSeconds;
      double fraction = (double) Long.remainderUnsigned(ticks, ticksPerSecond) / ticksPerSecond;
      return seconds * NANOS_PER_SECOND + Math.round(fraction * NANOS_PER_SECOND);
    }
  }

  PcapngReader(Window in) {
    this.in = in;
  }

  @Override
  public @Nullable CapturedFrame next() throws IOException {
    while (in.has(MIN_BLOCK_LENGTH)) {
      int length = wholeBlock();
      CapturedFrame frame = read((int) in.u32(0), length - Integer.BYTES);
      in.skip(length);
      if (frame != null) {
        return frame;
      }
    }
    if (in.hasEndedCleanly()) {
      return null;
    }
    throw CaptureException.cutShort(frames);
  }

  /** Brings the next block in, and gives its length. */
  private int wholeBlock() throws IOException {
    if (in.bigEndianInt(0) == SECTION) {
      in.setLittleEndian(in.bigEndianInt(8) != BYTE_ORDER_MAGIC);
      require(in.u32(8) == BYTE_ORDER_MAGIC, "a section has no byte order");
      interfaces.clear();
    }
    long claimed = in.u32(4);
    if (claimed > MAX_BLOCK_LENGTH) {
      throw CaptureException.tooLong(frames, "block", claimed, MAX_BLOCK_LENGTH);
    }
    require(claimed >= MIN_BLOCK_LENGTH, "a block is shorter than its header");
    // Some writers leave the padding out of the length.
    int length = padded((int) claimed);
    if (!in.has(length)) {
      throw CaptureException.cutShort(frames);
    }
    require(padded((int) in.u32(length - Integer.BYTES)) == length, "a block's two lengths differ");
    return length;
  }

  private @Nullable CapturedFrame read(int type, int end) throws CaptureException {
    switch (type) {
      case ENHANCED_PACKET, OLD_PACKET -> {
        require(end >= 28, "a packet's block is too short");
        Interface from = interfaceNumbered(type == OLD_PACKET ? in.u16(8) : in.u32(8));
        long nanos = from.epochNanos(in.u32(12) << 32 | in.u32(16));
        return frame(from, nanos, 28, in.u32(20), in.u32(24), end);
      }
      case SIMPLE_PACKET -> {
        require(end >= 12, "a packet's block is too short");
        Interface from = interfaceNumbered(0);
        long onWire = in.u32(8);
        long length = from.snapLength() == 0 ? onWire : Math.min(onWire, from.snapLength());
        return frame(from, 0, 12, length, onWire, end);
      }
      case INTERFACE -> addInterface(end);
      default -> frames += OTHER_RECORDS.contains(type) ? 1 : 0;
    }
    return null;
  }

  private CapturedFrame frame(
      Interface from, long nanos, int offset, long length, long onWire, int end)
      throws CaptureException {
    if (length > CapturedFrame.MAX_LENGTH) {
      throw CaptureException.tooLong(frames, "frame", length, CapturedFrame.MAX_LENGTH);
    }
    require(offset + length <= end, "a frame runs past its block");
    return in.frame(++frames, nanos, from.linkType(), offset, (int) length, onWire);
  }

  private Interface interfaceNumbered(long number) throws CaptureException {
    require(number < interfaces.size(), "a frame is of an interface that was not described");
    return interfaces.get((int) number);
  }

  private void addInterface(int end) throws CaptureException {
    require(end >= 16, "an interface's block is too short");
    require(interfaces.size() < MAX_INTERFACES, "a section has over 65,536 interfaces");
    long ticksPerSecond = 1_000_000;
    long offsetSeconds = 0;
    for (int at = 16;
        at + 4 <= end && at + 4 + in.u16(at + 2) <= end;
        at += 4 + padded(in.u16(at + 2))) {
      if (in.u16(at) == OPTION_RESOLUTION && in.u16(at + 2) == 1) {
        int resolution = in.u8(at + 4);
        ticksPerSecond = (long) Math.pow(resolution < 0x80 ? 10 : 2, resolution & 0x7F);
      } else if (in.u16(at) == OPTION_OFFSET && in.u16(at + 2) == Long.BYTES) {
        offsetSeconds = in.s64(at + 4);
      }
    }
    interfaces.add(new Interface(in.u16(8), in.u32(12), ticksPerSecond, offsetSeconds));
  }

  private static int padded(int length) {
    return (length + 3) & ~3;
  }

  private void require(boolean holds, String otherwise) throws CaptureException {
    if (!holds) {
      throw CaptureException.damaged(frames, otherwise);
    }
  }

  @Override
  public void close() throws IOException {
    in.close();
  }
}
