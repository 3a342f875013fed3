package io.minpmtu.agent.peers;

import io.minpmtu.agent.paths.PathStatus.Source;
import io.minpmtu.agent.responder.Invitation;
import io.minpmtu.agent.routes.PathKey;
import io.minpmtu.agent.routes.Traffic;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Why the agent cares about one path, besides its settings and its pins. */
final class Interest {
  /** Longer than the time between two listings of sockets. */
  private static final long TCP_PORT_LIFETIME_NANOS = TimeUnit.SECONDS.toNanos(30);

  /** A busy address is announced once a minute, and one announcement may be lost. */
  private static final long MIN_CONNECTION_LIFETIME_NANOS = TimeUnit.MINUTES.toNanos(3);

  private final PathKey key;
  private @Nullable Traffic traffic;
  private int table;
  private boolean hasSocket;
  private long socketSeenNanos;
  private boolean hasConnection;
  private long connectionSeenNanos;
  private int tcpPort;
  private long tcpPortSeenNanos;
  private @Nullable Invitation invitation;
  private long invitedNanos;

  Interest(PathKey key) {
    this.key = key;
  }

  PathKey key() {
    return key;
  }

  /** The latest that has taken this path, or null if none has lately. */
  @Nullable Traffic traffic() {
    return hasSocket || hasConnection ? traffic : null;
  }

  /** The routing table that its traffic took when it began. */
  int table() {
    return table;
  }

  void setTable(int newTable) {
    table = newTable;
  }

  @Nullable Invitation invitation() {
    return invitation;
  }

  /** The source is {@link Source#SOCKET} or {@link Source#CONNECTION}. */
  void saw(Traffic seen, Source source, long nowNanos) {
    traffic = seen;
    if (source == Source.SOCKET) {
      hasSocket = true;
      socketSeenNanos = nowNanos;
    } else {
      hasConnection = true;
      connectionSeenNanos = nowNanos;
    }
  }

  /** Tells whether to probe this port. A peer's port stays while it is in use. */
  boolean takeTcpPort(int port, long nowNanos) {
    boolean isTaken =
        port != 0
            && (tcpPort == 0
                || tcpPort == port
                || nowNanos - tcpPortSeenNanos > TCP_PORT_LIFETIME_NANOS);
    if (isTaken) {
      tcpPort = port;
      tcpPortSeenNanos = nowNanos;
    }
    return isTaken;
  }

  void invite(Invitation newInvitation) {
    invitation = newInvitation;
  }

  void renewInvitation(long nowNanos) {
    invitedNanos = nowNanos;
  }

  void forgetInvitation() {
    invitation = null;
  }

  void forgetTraffic() {
    hasSocket = false;
    hasConnection = false;
  }

  void forgetOld(long idleNanos, long nowNanos) {
    hasSocket &= nowNanos - socketSeenNanos <= idleNanos;
    hasConnection &=
        nowNanos - connectionSeenNanos <= Math.max(idleNanos, MIN_CONNECTION_LIFETIME_NANOS);
    invitation = nowNanos - invitedNanos <= idleNanos ? invitation : null;
  }

  /** The best of its reasons, or null if it has none. */
  @Nullable Source source() {
    if (hasSocket || hasConnection) {
      return hasSocket ? Source.SOCKET : Source.CONNECTION;
    }
    return invitation == null ? null : Source.PROBED_US;
  }
}
