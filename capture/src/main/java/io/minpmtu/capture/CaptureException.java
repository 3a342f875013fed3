package io.minpmtu.capture;

import java.io.IOException;

/** A capture cannot be read, or no further. The message gives the cause and the cure. */
public final class CaptureException extends IOException {
  private static final long serialVersionUID = 1;

  CaptureException(String message) {
    super(message);
  }

  static CaptureException cutShort(long frames) {
    return new CaptureException(
        "it is cut short after frame "
            + frames
            + "; if it was still being written or copied, read it again");
  }

  static CaptureException damaged(long frames, String what) {
    return new CaptureException(
        "it is damaged after frame " + frames + ": " + what + "; copy it again, or try pcapfix");
  }

  static CaptureException tooLong(long frames, String what, long length, int limit) {
    return damaged(frames, "a " + what + " claims " + length + " bytes, and the limit is " + limit);
  }
}
