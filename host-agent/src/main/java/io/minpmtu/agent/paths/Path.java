package io.minpmtu.agent.paths;

import io.minpmtu.codec.IpAddress;
import io.minpmtu.linux.socket.Endpoint;
import java.util.function.LongSupplier;

/** The work that keeps one path's sizes in the kernel. */
public sealed interface Path permits MeasuredPath, FixedPath {
  /**
   * Does the work afresh. A search takes its start time from the supplier, so few start at once.
   */
  void restart(LongSupplier startTimes);

  void stop();

  PathStatus status(PathStatus.Source source);

  /** Whether it measures by TCP or might, and has no port from the settings. */
  default boolean wantsTcpPort() {
    return false;
  }

  /** Tells of a port that this host has connected to, with that connection's round trip or 0. */
  default void offerTcpPort(int port, long rttNanos) {}

  default boolean hasFailed() {
    return false;
  }

  /** Whether either direction lacks a proven size, so that a new connection is worth watching. */
  default boolean mayStall() {
    return false;
  }

  /** Tells of a padded probe that has come from the peer to this address. */
  void onPeersProbe(Endpoint peer, IpAddress local, int size);
}
