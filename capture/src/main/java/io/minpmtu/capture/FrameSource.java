package io.minpmtu.capture;

import java.io.Closeable;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** A capture, read once from its start. */
public interface FrameSource extends Closeable {
  /** Null at the end. */
  @Nullable CapturedFrame next() throws IOException;
}
