package io.minpmtu.linux;

import java.lang.ref.Reference;
import java.nio.ByteBuffer;

/**
 * A classic BPF program that passes frames which count as another host's and carry a tag. The tag
 * is the frame's mark or its queue number, so that it outlives a filter that sets one of them.
 */
final class MarkFilter {
  private static final int SO_ATTACH_FILTER = 26;

  private static final int LOAD = 0x20;
  private static final int JUMP_IF_EQUAL = 0x15;
  private static final int RETURN = 0x06;
  private static final int ANCILLARY_PACKET_TYPE = -0x1000 + 4;
  private static final int ANCILLARY_MARK = -0x1000 + 20;
  private static final int ANCILLARY_QUEUE = -0x1000 + 24;
  private static final int PACKET_OTHERHOST = 3;
  private static final int INSTRUCTION_LENGTH = 8;

  private MarkFilter() {}

  /** The queue number is the upper half of the mark. */
  static void attach(Descriptor socket, int mark) throws ErrnoException {
    // Operation, instructions to skip if a test holds and if it fails, operand.
    int[][] program = {
      {LOAD, 0, 0, ANCILLARY_PACKET_TYPE},
      {JUMP_IF_EQUAL, 0, 5, PACKET_OTHERHOST},
      {LOAD, 0, 0, ANCILLARY_MARK},
      {JUMP_IF_EQUAL, 2, 0, mark},
      {LOAD, 0, 0, ANCILLARY_QUEUE},
      {JUMP_IF_EQUAL, 0, 1, mark >>> Short.SIZE},
      {RETURN, 0, 0, Integer.MAX_VALUE},
      {RETURN, 0, 0, 0},
    };
    NativeBuffer code = NativeBuffer.allocate(program.length * INSTRUCTION_LENGTH);
    for (int[] step : program) {
      code.struct()
          .putShort((short) step[0])
          .put((byte) step[1])
          .put((byte) step[2])
          .putInt(step[3]);
    }
    // struct sock_fprog { short count; struct sock_filter *code; }
    byte[] value = new byte[2 * Long.BYTES];
    ByteBuffer struct = Descriptor.struct(value);
    struct.putShort((short) program.length).putLong(Long.BYTES, code.address());
    try {
      socket.setOption(Descriptor.SOL_SOCKET, SO_ATTACH_FILTER, value);
    } finally {
      Reference.reachabilityFence(code);
    }
  }
}
