package io.minpmtu.agent;

import io.minpmtu.codec.Ipv6Address;
import io.minpmtu.linux.Endpoint;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.Resources;
import io.minpmtu.linux.SetupException;
import io.minpmtu.linux.daemon.TokenBucket;
import io.minpmtu.linux.netlink.Forwarding;
import io.minpmtu.linux.netlink.Route;
import io.minpmtu.linux.netlink.RoutingMirror;
import io.minpmtu.linux.netlink.SocketTable;
import java.io.IOException;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Finds peers in the watched prefixes: those that the host talks to, and those that probe it. */
final class PeerFinder {
  private static final int MAX_KNOCKS_PER_SECOND = 200;

  private final Peers peers;
  private final Node node;
  private final RoutingMirror mirror;
  private final Resources resources;
  private final Pace scans = new Pace(Duration.ofSeconds(1));
  private final TokenBucket knocks =
      new TokenBucket(MAX_KNOCKS_PER_SECOND, MAX_KNOCKS_PER_SECOND, System.nanoTime());
  private @Nullable SocketTable sockets;

  PeerFinder(Peers peers, Node node, RoutingMirror mirror, Resources resources) {
    this.peers = peers;
    this.node = node;
    this.mirror = mirror;
    this.resources = resources;
  }

  /** Finds out now, and not at the first scan, whether the kernel will list its sockets. */
  SocketTable requireSocketTable() throws SetupException {
    try {
      if (sockets == null) {
        SocketTable table = resources.add(new SocketTable());
        table.forEachPeer(peer -> {});
        sockets = table;
      }
      return sockets;
    } catch (ErrnoException e) {
      throw new SetupException(
          "the kernel does not list its sockets (" + e.reason() + ")",
          "load the module tcp_diag, or use --peer in place of --watch");
    }
  }

  void step() throws IOException {
    if (!peers.settings().watched().isEmpty()) {
      scans.runIfDue(this::scan);
    }
  }

  private void scan(long nowNanos) throws IOException {
    requireSocketTable()
        .forEachPeer(
            peer -> {
              if (isCandidate(peer)) {
                peers.sawSocket(peer, nowNanos);
              }
            });
    peers.forgetIdle(nowNanos);
  }

  private boolean isCandidate(Ipv6Address peer) {
    if (!peers.settings().isWatched(peer)) {
      return false;
    }
    Forwarding route = mirror.routes().lookUp(peer.high(), peer.low());
    return route == null || route.kind() != Route.Kind.LOCAL;
  }

  /**
   * A probe's source may be forged, so it gets one small request and no more, until an answer shows
   * that an agent is there.
   */
  void onInvitation(Endpoint from) {
    long now = System.nanoTime();
    if (!isCandidate(from.address())
        || peers.settings().isDiscoveryOff(from.address())
        || peers.renewInvitation(from.address(), now)
        || !knocks.tryTake(now)) {
      return;
    }
    Scout.Listener listener =
        (approach, minPmtu, nowNanos) -> {
          if (approach.kind() == Approach.Kind.AGENT) {
            peers.acceptInvitation(from, nowNanos);
          }
        };
    new Scout(node, new Target(from, Mechanism.BINDING, false), listener)
        .knock(new Approach(Approach.Kind.AGENT, from.port()), now);
  }
}
