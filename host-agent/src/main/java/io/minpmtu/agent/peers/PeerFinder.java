package io.minpmtu.agent.peers;

import io.minpmtu.agent.carrier.Carrier;
import io.minpmtu.agent.carrier.stun.CandidateCarrier;
import io.minpmtu.agent.carrier.stun.StunCarrier;
import io.minpmtu.agent.clamp.ClampTable;
import io.minpmtu.agent.engine.ProbeCallback;
import io.minpmtu.agent.engine.ProbeEngine;
import io.minpmtu.agent.responder.Invitation;
import io.minpmtu.agent.routes.KernelRoutes;
import io.minpmtu.agent.routes.PathKey;
import io.minpmtu.agent.routes.Throttle;
import io.minpmtu.agent.routes.Traffic;
import io.minpmtu.agent.sizes.Direction;
import io.minpmtu.agent.sizes.Stall;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpPrefix;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.codec.StunMessage;
import io.minpmtu.codec.StunPmtud;
import io.minpmtu.discovery.Probe;
import io.minpmtu.linux.SetupException;
import io.minpmtu.linux.daemon.TokenBucket;
import io.minpmtu.linux.netlink.SocketReport;
import io.minpmtu.linux.socket.Endpoint;
import java.io.IOException;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * Finds peers in the watched prefixes: those that the host talks to or forwards for, and those that
 * probe it. From the same connections it learns the paths in use, the TCP ports, and what stalls.
 */
public final class PeerFinder implements Connections.Listener, ClampTable.Listener {
  private static final int MAX_CHECKS_PER_SECOND = 200;

  private final Peers peers;
  private final ProbeEngine engine;
  private final KernelRoutes kernel;
  private final Connections connections;
  private final NewConnections newConnections;
  private final Stalls stalls;
  private final Throttle scans;
  private final TokenBucket invitationChecks;
  private boolean kernelListsSockets = true;

  public PeerFinder(Peers peers, ProbeEngine engine, KernelRoutes kernel, Connections connections) {
    this.peers = peers;
    this.engine = engine;
    this.kernel = kernel;
    this.connections = connections;
    newConnections = new NewConnections(engine, connections, this::take);
    stalls = new Stalls(engine.counters());
    scans = new Throttle(engine::nowNanos, Duration.ofSeconds(1));
    invitationChecks =
        new TokenBucket(MAX_CHECKS_PER_SECOND, MAX_CHECKS_PER_SECOND, engine.nowNanos());
  }

  /** Finds out now, and not at the first scan, whether the kernel lists its sockets. */
  public void prepare(AgentSettings settings) throws IOException {
    if (!settings.watched().isEmpty()) {
      connections.forEach(IpVersion.V6, socket -> {});
    }
    for (IpPrefix prefix : settings.watched()) {
      connections.listen(prefix.address().version(), this);
    }
  }

  public void step() throws IOException {
    scans.runIfDue(this::scanIfNeeded);
  }

  private void scanIfNeeded(long nowNanos) throws IOException {
    boolean watches = !peers.settings().watched().isEmpty();
    if (watches || (kernelListsSockets && (mayHaveSeveralPaths() || peers.wantTcpPort()))) {
      try {
        scan();
      } catch (SetupException e) {
        // For watched prefixes the listing has worked before. Listed peers can do without it.
        kernelListsSockets = watches;
        engine.log().about(IpAddress.UNSPECIFIED, () -> String.valueOf(e.getMessage()));
      }
    }
    peers.forgetIdle(nowNanos);
  }

  private boolean mayHaveSeveralPaths() {
    return !peers.settings().peers().isEmpty()
        && (kernel.hasPolicyRules(IpVersion.V6) || kernel.hasPolicyRules(IpVersion.V4));
  }

  private void scan() throws IOException {
    connections.forEach(IpVersion.V6, this::take);
    if (peers.settings().hasIpv4()) {
      connections.forEach(IpVersion.V4, this::take);
    }
  }

  /** Tells whether the connection may yet stall. */
  private boolean take(SocketReport socket) {
    IpAddress peer = socket.peer().address();
    if (!mayBePeer(peer) && !peers.settings().peers().contains(peer)) {
      return false;
    }
    Stall stall = stalls.in(socket);
    if (socket.state() == SocketReport.State.DESTROYED && kernel.hasMarkRules(peer.version())) {
      // Without its mark, a probe might go round the VPN that the connection took.
      return false;
    }
    Traffic traffic = new Traffic(peer, socket.local().address(), socket.mark(), 0);
    PathKey path = peers.sawSocket(traffic, socket.local().scope(), engine.nowNanos());
    if (path != null && socket.hasOpened()) {
      peers.sawTcpPort(path, socket.peer().port(), socket.rttNanos(), engine.nowNanos());
    }
    if (path != null && stall != null) {
      peers.onStall(path, stall);
    }
    return path != null && peers.mayStall(path);
  }

  @Override
  public void onHandshake(Endpoint local, Endpoint peer, boolean isAnswer) {
    if (mayBePeer(peer.address()) && !peers.isProven(peer.address())) {
      newConnections.add(local, peer, isAnswer);
    }
  }

  @Override
  public void onDestroyed(SocketReport socket) {
    take(socket);
  }

  @Override
  public void onConnection(Traffic traffic, int tcpPort) {
    PathKey path = pathOf(traffic);
    if (path != null) {
      peers.sawTcpPort(path, tcpPort, 0, engine.nowNanos());
    }
  }

  @Override
  public void onStall(Traffic traffic, int size) {
    PathKey path = pathOf(traffic);
    if (path != null) {
      stalls.countForwarded(traffic, engine.nowNanos());
      peers.onStall(path, new Stall(Direction.OUT, size));
    }
  }

  private @Nullable PathKey pathOf(Traffic traffic) {
    return mayBePeer(traffic.peer()) ? peers.heardOfConnection(traffic, engine.nowNanos()) : null;
  }

  private boolean mayBePeer(IpAddress peer) {
    return peers.settings().isWatched(peer) && !kernel.isLocal(peer);
  }

  /**
   * An invitation's source may be forged, so it gets one small request and no more, until an answer
   * shows that it is there. An invitation from a known peer starts nothing, as ICE repeats its
   * checks.
   */
  public void onInvitation(Invitation invitation) {
    long now = engine.nowNanos();
    Endpoint from = invitation.from();
    if (!mayBePeer(from.address())
        || peers.settings().isDiscoveryOff(from.address())
        || peers.renewInvitation(from.address(), now)
        || !invitationChecks.tryTake(now)) {
      return;
    }
    Carrier carrier =
        invitation.isCandidate()
            ? new CandidateCarrier(engine, from)
            : StunCarrier.toServer(engine, from);
    ProbeCallback callback =
        new ProbeCallback.Forwarding(ProbeCallback.NONE) {
          @Override
          public void onResponse(StunMessage response, @Nullable Integer minPmtu, long nowNanos) {
            if (invitation.isCandidate() || StunPmtud.isSupportedBy(response)) {
              peers.acceptInvitation(invitation, nowNanos);
            }
          }
        };
    carrier.send(new Probe(now, 0, Probe.SMALL, 0, null), ProbeEngine.DEFAULT_HOP_LIMIT, callback);
  }
}
