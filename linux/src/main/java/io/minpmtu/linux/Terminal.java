package io.minpmtu.linux;

/** What the JDK cannot tell of standard output alone. */
public final class Terminal {
  private Terminal() {}

  public static boolean isStandardOutput() {
    return Libc.CALLS.isatty(1) == 1;
  }
}
