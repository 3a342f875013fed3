package io.minpmtu.linux;

import java.lang.ref.Reference;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;

/** One {@code bpf} system call, given field by field. The {@code bpf} package gives it meaning. */
public final class BpfCall {
  private static final long SYSTEM_CALL =
      System.getProperty("os.arch", "").equals("aarch64") ? 280 : 321;

  // Our memory: union bpf_attr, then what its pointers point at.
  private static final int FIELDS_LENGTH = 128;
  private static final int MEMORY_LENGTH = 4096;

  private static final int MAX_ATTEMPTS = 5;

  private final int command;
  private final NativeBuffer memory = NativeBuffer.allocate(MEMORY_LENGTH);
  private int dataEnd = FIELDS_LENGTH;

  public BpfCall(int command) {
    this.command = command;
  }

  public BpfCall u32(int... fields) {
    for (int field : fields) {
      memory.struct().putInt(field);
    }
    return this;
  }

  public BpfCall descriptor(Descriptor object) {
    return u32(object.fd());
  }

  public BpfCall pointer(byte[] data) {
    memory.struct().put(dataEnd, data).putLong(memory.address() + dataEnd);
    dataEnd += data.length;
    return this;
  }

  /** What {@code bpftool} lists the object as. */
  public BpfCall name(String name) {
    memory.struct().put(Arrays.copyOf(name.getBytes(StandardCharsets.US_ASCII), 16));
    return this;
  }

  /** For a command that makes an object, which lasts as long as its descriptor. */
  public Descriptor open(String purpose) throws ErrnoException {
    return new Descriptor(run(purpose));
  }

  public int run(String purpose) throws ErrnoException {
    try {
      for (int attempt = 1; ; attempt++) {
        long result = Libc.CALLS.syscall(SYSTEM_CALL, command, memory.address(), FIELDS_LENGTH);
        // The verifier gives up with EAGAIN when a signal is pending.
        if (result >= 0 || Errno.last() != Errno.EAGAIN || attempt == MAX_ATTEMPTS) {
          return (int) Errno.check(purpose, result);
        }
      }
    } finally {
      Reference.reachabilityFence(memory);
    }
  }

  /** The number by which a program's instructions name a map. */
  public static int numberOf(Descriptor map) {
    return map.fd();
  }
}
