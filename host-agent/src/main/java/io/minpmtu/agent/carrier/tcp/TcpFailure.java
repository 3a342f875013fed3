package io.minpmtu.agent.carrier.tcp;

import io.minpmtu.discovery.Failure;
import io.minpmtu.linux.Errno;
import io.minpmtu.linux.ErrnoException;
import org.jspecify.annotations.Nullable;

/** Why a connection cannot carry probes. */
enum TcpFailure {
  SILENT(Failure.SILENT, null),
  REFUSED(Failure.PORT_CLOSED, "refuses connections; give a port that a server listens on"),
  NO_ROUTE(Failure.NO_ROUTE, null),
  UNREACHABLE(Failure.ADDRESS_UNREACHABLE, null),
  PROHIBITED(Failure.PROHIBITED, null),
  NO_SACK(
      Failure.SILENT,
      "cannot prove a size, because SACK is off at one end or a firewall removes it; try another"
          + " port"),
  NO_DSACK(
      Failure.SILENT,
      "cannot prove a size, because no report of duplicate data (D-SACK) comes back; try another"
          + " port"),
  CLOSED(
      Failure.SILENT,
      "cannot prove a size, because the server ends each connection at once; try another port");

  private final Failure forSearch;
  private final @Nullable String ofPort;

  TcpFailure(Failure forSearch, @Nullable String ofPort) {
    this.forSearch = forSearch;
    this.ofPort = ofPort;
  }

  static TcpFailure of(ErrnoException error) {
    return switch (error.errno()) {
      case Errno.ECONNREFUSED -> REFUSED;
      case Errno.ECONNRESET -> CLOSED;
      case Errno.ENETUNREACH -> NO_ROUTE;
      case Errno.EHOSTUNREACH -> UNREACHABLE;
      case Errno.EACCES, Errno.EPERM -> PROHIBITED;
      default -> SILENT;
    };
  }

  Failure forSearch() {
    return forSearch;
  }

  /** The cause and the cure, if there is more to say than {@link #forSearch} does. */
  @Nullable String explain(int port) {
    if (this == SILENT) {
      return "no TCP server answers on port " + port + "; try another port";
    }
    return ofPort == null ? null : "TCP port " + port + " " + ofPort;
  }
}
