package io.minpmtu.agent.clamp;

import io.minpmtu.agent.routes.Traffic;
import io.minpmtu.agent.sizes.Direction;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpPrefix;
import java.io.IOException;
import java.util.Map;
import java.util.Set;

/** The kernel's part in clamping. Each change is one transaction, which is made whole or not. */
public interface ClampTable {
  // As many as always fit one transaction.
  int MAX_CHANGES = 160;
  int MAX_DIFFERENT_SIZES = 48;

  /** In place of an MSS, for a slot that is to have none of its own. */
  int NO_MSS = 0;

  /**
   * The segments that one MSS is for.
   *
   * @param link the link towards the peer, or 0 for any
   */
  record Slot(IpAddress peer, int link, Direction direction) {}

  /** Hears of the watched end of connections. */
  interface Listener {
    /** The port is the peer's if it is the server, and otherwise 0. */
    void onConnection(Traffic traffic, int tcpPort);

    /** A forwarded packet of this size has come for the third time. */
    void onStall(Traffic traffic, int size);
  }

  /** Makes the table, which applies to no address yet. */
  void open(boolean isForwarded, boolean isSafeStart, Listener listener) throws IOException;

  void watch(Set<IpPrefix> prefixes) throws IOException;

  /** Gives each of these slots an MSS that differs from the one it has. */
  void write(Map<Slot, Integer> changes) throws IOException;

  /** How many opening SYNs have had their MSS lowered. */
  long clampedConnections() throws IOException;
}
