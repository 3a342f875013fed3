package io.minpmtu.linux.daemon;

import java.io.Closeable;
import java.io.IOException;
import java.util.concurrent.TimeUnit;

/** A daemon's work, as steps that one thread takes. Closing it undoes what it did to the host. */
public interface Worker extends Closeable {
  /** No step waits longer than this, so that the thread notices a request to stop. */
  long MAX_WAIT_NANOS = TimeUnit.MILLISECONDS.toNanos(200);

  /** Does the work that is due, or waits a little for some. */
  void step() throws IOException;

  /** Whether the job is being done, as far as that takes more than steps. Any thread may ask. */
  default Health health() {
    return Health.OK;
  }
}
