package io.minpmtu.agent.peers;

import io.minpmtu.agent.engine.AgentCounter;
import io.minpmtu.agent.routes.Traffic;
import io.minpmtu.agent.sizes.Direction;
import io.minpmtu.agent.sizes.Stall;
import io.minpmtu.linux.daemon.Counters;
import io.minpmtu.linux.netlink.SocketReport;
import io.minpmtu.linux.socket.Endpoint;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Finds the stalls in what is reported of connections, and counts each once, and its cure. */
final class Stalls {
  /** Past this number, the one that was heard of longest ago is forgotten. */
  private static final int MAX_REMEMBERED = 4096;

  private static final long SAME_FORWARDED_STALL_NANOS = TimeUnit.MINUTES.toNanos(2);

  private final Counters<AgentCounter> counters;
  private final Map<Ends, SocketReport> stalled = new LinkedHashMap<>();
  private final Map<Traffic, Long> forwarded = new LinkedHashMap<>();

  private record Ends(Endpoint local, Endpoint peer) {}

  Stalls(Counters<AgentCounter> counters) {
    this.counters = counters;
  }

  /** Null unless the connection stalls on a size that could be lowered. */
  @Nullable Stall in(SocketReport socket) {
    int base = socket.peer().address().version().baseMtu();
    Ends ends = new Ends(socket.local(), socket.peer());
    SocketReport before = stalled.get(ends);
    if (before != null
        && (socket.bytesMoved() > before.bytesMoved()
            || socket.state() == SocketReport.State.DESTROYED)) {
      stalled.remove(ends);
      if (socket.bytesMoved() > before.bytesMoved() && socket.fullSize() < before.resentSize()) {
        counters.increment(AgentCounter.STALLS_CURED);
      }
    }
    if (socket.resentSize() <= base && socket.missingSize() <= base) {
      return null;
    } else if (stalled.putIfAbsent(ends, socket) == null) {
      counters.increment(AgentCounter.STALLS);
      trim(stalled);
    }
    return socket.resentSize() > base
        ? new Stall(Direction.OUT, socket.resentSize())
        : new Stall(Direction.BACK, socket.missingSize());
  }

  /** Nothing tells when such a connection goes on, so it is never counted as cured. */
  void countForwarded(Traffic traffic, long nowNanos) {
    Long before = forwarded.remove(traffic);
    if (before == null || nowNanos - before > SAME_FORWARDED_STALL_NANOS) {
      counters.increment(AgentCounter.STALLS);
    }
    forwarded.put(traffic, nowNanos);
    trim(forwarded);
  }

  private static void trim(Map<?, ?> oldestFirst) {
    if (oldestFirst.size() > MAX_REMEMBERED) {
      oldestFirst.remove(oldestFirst.keySet().iterator().next());
    }
  }
}
