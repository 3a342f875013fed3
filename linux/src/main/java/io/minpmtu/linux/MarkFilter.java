package io.minpmtu.linux;

import java.lang.ref.Reference;
import java.nio.ByteBuffer;

/** A classic BPF program that passes frames with one mark, if they count as another host's. */
final class MarkFilter {
  private static final int SO_ATTACH_FILTER = 26;

  private static final int LOAD = 0x20;
  private static final int JUMP_IF_EQUAL = 0x15;
  private static final int RETURN = 0x06;
  private static final int ANCILLARY_PACKET_TYPE = -0x1000 + 4;
  private static final int ANCILLARY_MARK = -0x1000 + 20;
  private static final int PACKET_OTHERHOST = 3;
  private static final int INSTRUCTION_LENGTH = 8;

  private MarkFilter() {}

  static void attach(Descriptor socket, int mark) throws ErrnoException {
    // Operation, instructions to skip if a test fails, operand.
    int[][] program = {
      {LOAD, 0, ANCILLARY_MARK},
      {JUMP_IF_EQUAL, 3, mark},
      {LOAD, 0, ANCILLARY_PACKET_TYPE},
      {JUMP_IF_EQUAL, 1, PACKET_OTHERHOST},
      {RETURN, 0, Integer.MAX_VALUE},
      {RETURN, 0, 0},
    };
    NativeBuffer code = NativeBuffer.allocate(program.length * INSTRUCTION_LENGTH);
    for (int[] step : program) {
      code.struct().putShort((short) step[0]).put((byte) 0).put((byte) step[1]).putInt(step[2]);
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
