package io.minpmtu.linux;

import java.io.IOException;

/** The kernel refused a call. */
public final class ErrnoException extends IOException {
  private static final long serialVersionUID = 1;

  private final int errno;

  public ErrnoException(String call, int errno) {
    super(call + ": " + Libc.CALLS.strerror(errno));
    this.errno = errno;
  }

  public int errno() {
    return errno;
  }

  /** The system's words for the error, without the name of the call. */
  public String reason() {
    return Libc.CALLS.strerror(errno);
  }
}
