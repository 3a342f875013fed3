package io.minpmtu.linux;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

/** This JVM has no jnr-ffi property set, like that of a program which uses us as a library. */
class LibcTest {
  private static final int LENGTH = 1 << 16;
  private static final int PROT_READ = 1;
  private static final int MAP_PRIVATE_ANONYMOUS = 0x22;

  @Test
  void passesASixthArgument() {
    assertThat(System.getProperty("jnr.ffi.x86asm.enabled")).isNull();

    // The sixth argument of mmap is an offset, which the kernel takes only if it is aligned.
    long aligned = Libc.CALLS.mmap(0, LENGTH, PROT_READ, MAP_PRIVATE_ANONYMOUS, -1, 0);
    assertThat(aligned).isPositive();
    assertThat(Libc.CALLS.munmap(aligned, LENGTH)).isZero();

    assertThat(Libc.CALLS.mmap(0, LENGTH, PROT_READ, MAP_PRIVATE_ANONYMOUS, -1, 1)).isEqualTo(-1);
    assertThat(Errno.last()).isEqualTo(Errno.EINVAL);
  }
}
