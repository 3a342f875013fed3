package io.minpmtu.linux;

import java.util.List;
import java.util.concurrent.TimeUnit;

/** Waits until one of a fixed set of sockets can be read. Waiting allocates nothing. */
public final class Poller {
  // struct pollfd { int fd; short events; short revents; }
  private static final int ENTRY_LENGTH = 8;
  private static final int RETURNED_EVENTS = 6;
  private static final short POLLIN = 1;
  private static final short POLLOUT = 4;

  private static final long NANOS_PER_MILLI = TimeUnit.MILLISECONDS.toNanos(1);

  private final List<Descriptor> sockets;
  private final NativeBuffer entries;

  public Poller(List<Descriptor> sockets) {
    this(sockets, POLLIN);
  }

  /** Waits instead until this socket can be written. */
  public static Poller forWriting(Descriptor socket) {
    return new Poller(List.of(socket), POLLOUT);
  }

  private Poller(List<Descriptor> sockets, short events) {
    this.sockets = List.copyOf(sockets);
    entries = NativeBuffer.allocate(ENTRY_LENGTH * sockets.size());
    for (Descriptor socket : sockets) {
      entries.struct().putInt(socket.fd()).putShort(events).putShort((short) 0);
    }
  }

  /**
   * Waits for at most this long, rounded up to a millisecond. A signal ends the wait early. It
   * tells if any socket is ready.
   */
  public boolean await(long timeoutNanos) throws ErrnoException {
    long millis = timeoutNanos <= 0 ? 0 : (timeoutNanos - 1) / NANOS_PER_MILLI + 1;
    int timeout = (int) Math.min(millis, Integer.MAX_VALUE);
    int ready = Libc.CALLS.poll(entries.address(), sockets.size(), timeout);
    if (ready < 0 && Errno.last() != Errno.EINTR) {
      throw new ErrnoException("poll", Errno.last());
    }
    return ready > 0;
  }

  /** Leaves a socket out of the waits to come, or takes it back in. */
  public void setIgnored(Descriptor socket, boolean isIgnored) {
    entries.struct().putInt(sockets.indexOf(socket) * ENTRY_LENGTH, isIgnored ? -1 : socket.fd());
  }

  public boolean isAnyReady(List<Descriptor> some) {
    return some.stream().anyMatch(this::isReady);
  }

  /** Whether the last wait found data, or an error to collect, on this socket. */
  public boolean isReady(Descriptor socket) {
    return entries.struct().getShort(sockets.indexOf(socket) * ENTRY_LENGTH + RETURNED_EVENTS) != 0;
  }
}
