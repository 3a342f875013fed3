package io.minpmtu.linux;

import java.io.Closeable;

/** Lets any thread end another's wait in a {@link Poller}. */
public final class Doorbell implements Closeable {
  private final Descriptor eventfd;
  private final NativeBuffer count = NativeBuffer.allocate(Long.BYTES);

  public Doorbell() throws ErrnoException {
    eventfd = new Descriptor((int) Errno.check("eventfd", Libc.CALLS.eventfd(0, Descriptor.FLAGS)));
  }

  /** Readable from a ring until it is answered. */
  public Descriptor descriptor() {
    return eventfd;
  }

  public synchronized void ring() {
    byte[] one = new byte[Long.BYTES];
    Descriptor.struct(one).putLong(1);
    Libc.CALLS.write(eventfd.fd(), one, one.length);
  }

  public void answer() {
    Libc.CALLS.read(eventfd.fd(), count.address(), Long.BYTES);
  }

  @Override
  public synchronized void close() {
    eventfd.close();
  }
}
