package io.minpmtu.agent.peers;

import io.minpmtu.agent.engine.ProbeEngine;
import io.minpmtu.agent.engine.Scheduler;
import io.minpmtu.linux.netlink.SocketReport;
import io.minpmtu.linux.socket.Endpoint;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;

/**
 * Looks at each new connection of this host a few times a second: until its handshake is seen to be
 * real, and then for as long as it is young and its path has no proven size.
 */
final class NewConnections {
  private static final long SPACING_NANOS = TimeUnit.MILLISECONDS.toNanos(100);
  private static final long YOUTH_NANOS = TimeUnit.SECONDS.toNanos(3);

  /** The listing of all sockets finds those that there is no room for. */
  private static final int MAX_CONNECTIONS = 256;

  private final ProbeEngine engine;
  private final Connections connections;
  private final Predicate<SocketReport> takeAndAskForMore;
  private final Scheduler.Timer timer;
  private final Map<Ends, Long> endNanos = new HashMap<>();

  private record Ends(Endpoint local, Endpoint peer) {}

  /** The predicate is given each report, and says whether another is wanted. */
  NewConnections(
      ProbeEngine engine, Connections connections, Predicate<SocketReport> takeAndAskForMore) {
    this.engine = engine;
    this.connections = connections;
    this.takeAndAskForMore = takeAndAskForMore;
    timer = engine.scheduler().newTimer(this::lookAtAll);
  }

  void add(Endpoint local, Endpoint peer, boolean isAnswer) {
    Ends ends = new Ends(local, peer);
    // A flood of SYNs leaves room for the connections that this host opens.
    int room = isAnswer ? MAX_CONNECTIONS : MAX_CONNECTIONS / 2;
    if (endNanos.size() < room && !endNanos.containsKey(ends) && look(ends)) {
      if (endNanos.isEmpty()) {
        timer.set(engine.nowNanos() + SPACING_NANOS);
      }
      endNanos.put(ends, engine.nowNanos() + YOUTH_NANOS);
    }
  }

  private void lookAtAll(long nowNanos) {
    endNanos.entrySet().removeIf(one -> nowNanos - one.getValue() > 0 || !look(one.getKey()));
    if (!endNanos.isEmpty()) {
      timer.set(nowNanos + SPACING_NANOS);
    }
  }

  private boolean look(Ends ends) {
    SocketReport socket = connections.find(ends.local(), ends.peer());
    return socket != null
        && (socket.state() == SocketReport.State.UNCONFIRMED || takeAndAskForMore.test(socket));
  }
}
