package io.minpmtu.agent.transport;

import io.minpmtu.linux.Descriptor;
import io.minpmtu.linux.Poller;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;

/** The one place where the thread sleeps. It wakes for probes, routing events and commands. */
public final class SocketPoller {
  private static final int REST_PER_WORK = 30;
  private static final long MIN_REST_NANOS = TimeUnit.MILLISECONDS.toNanos(10);
  private static final long MAX_REST_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

  private final Map<Descriptor, Long> restEnds = new HashMap<>();
  private final List<Descriptor> sockets = new ArrayList<>();
  private final List<Reader> readers = new ArrayList<>();
  private Poller poller = new Poller(List.of());

  /** Reads what waits on one socket. */
  public interface Reader {
    void read() throws IOException;
  }

  public void add(Descriptor socket, Reader reader) {
    sockets.add(socket);
    readers.add(reader);
    poller = new Poller(sockets);
  }

  /**
   * For a socket that others can keep busy. It rests after each reading, so that its events come in
   * batches and a flood of them takes little of the thread's time.
   */
  public void addWithRests(Descriptor socket, Reader reader) {
    add(
        socket,
        () -> {
          long start = Clock.SYSTEM.nowNanos();
          reader.read();
          long end = Clock.SYSTEM.nowNanos();
          long rest = Math.min(MAX_REST_NANOS, REST_PER_WORK * (end - start));
          restEnds.put(socket, end + Math.max(MIN_REST_NANOS, rest));
        });
  }

  /** A reader must not call it. */
  void remove(Descriptor socket) {
    readers.remove(sockets.indexOf(socket));
    sockets.remove(socket);
    poller = new Poller(sockets);
  }

  /** Waits at most this long, and runs the reader of each socket that is ready. */
  void await(long timeoutNanos) throws IOException {
    // A reader may add a socket, which this wait knows nothing about.
    Poller polled = poller;
    int count = sockets.size();
    polled.await(Math.min(timeoutNanos, updateRests()));
    for (int i = 0; i < count; i++) {
      if (polled.isReady(sockets.get(i))) {
        readers.get(i).read();
      }
    }
  }

  /** Gives the time until the first rest ends. */
  private long updateRests() {
    long now = Clock.SYSTEM.nowNanos();
    long soonest = Long.MAX_VALUE;
    for (Map.Entry<Descriptor, Long> rest : restEnds.entrySet()) {
      long left = rest.getValue() - now;
      poller.setIgnored(rest.getKey(), left > 0);
      soonest = left > 0 ? Math.min(soonest, left) : soonest;
    }
    return soonest;
  }
}
