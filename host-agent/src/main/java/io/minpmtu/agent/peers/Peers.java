package io.minpmtu.agent.peers;

import io.minpmtu.agent.carrier.Target;
import io.minpmtu.agent.engine.AgentCounter;
import io.minpmtu.agent.paths.Path;
import io.minpmtu.agent.paths.PathPolicy;
import io.minpmtu.agent.paths.PathStatus;
import io.minpmtu.agent.paths.PathStatus.Source;
import io.minpmtu.agent.paths.PathTable;
import io.minpmtu.agent.responder.Invitation;
import io.minpmtu.agent.routes.KernelRoutes;
import io.minpmtu.agent.routes.PathFinder;
import io.minpmtu.agent.routes.PathKey;
import io.minpmtu.agent.routes.Traffic;
import io.minpmtu.agent.session.Via;
import io.minpmtu.agent.sizes.Stall;
import io.minpmtu.agent.transport.Origin;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.linux.SetupException;
import io.minpmtu.linux.daemon.Counters;
import io.minpmtu.linux.netlink.fib.Route;
import io.minpmtu.linux.socket.Endpoint;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Which paths the agent cares about, and why. Each path's policy follows from that. */
public final class Peers {
  /** Announced connections leave this much room for pins and for the host's own sockets. */
  private static final int RESERVED_PATHS = 1024;

  /** All other reasons leave this much room for pins. */
  private static final int RESERVED_FOR_PINS = 128;

  private final PathTable paths;
  private final KernelRoutes kernel;
  private final PathFinder finder;
  private final Counters<AgentCounter> counters;
  private final Map<IpAddress, Integer> pins = new HashMap<>();

  /** By the key without its origin, as the first connection's origin serves for all. */
  private final Map<PathKey, Interest> interests = new HashMap<>();

  /** The peers of paths whose packets the firewall has been seen to give a mark. */
  private final Set<IpAddress> marked = new HashSet<>();

  private AgentSettings settings;

  public Peers(
      AgentSettings settings,
      PathTable paths,
      KernelRoutes kernel,
      Counters<AgentCounter> counters) {
    this.settings = settings;
    this.paths = paths;
    this.kernel = kernel;
    this.counters = counters;
    finder = new PathFinder(kernel);
  }

  public AgentSettings settings() {
    return settings;
  }

  public void configure(AgentSettings newSettings) {
    settings = newSettings;
    // Peers that were only found make way for those that are listed.
    int room = AgentSettings.MAX_PEERS - settings.peers().size();
    for (Interest interest : List.copyOf(interests.values())) {
      IpAddress peer = interest.key().peer();
      if (!settings.peers().contains(peer) && (!settings.isWatched(peer) || room-- <= 0)) {
        interest.forgetTraffic();
        interest.forgetInvitation();
      }
      update(interest);
    }
    settings.peers().forEach(peer -> update(interestIn(PathKey.plain(peer))));
  }

  /**
   * Notes a socket of this host. Gives its path, or null if that is not one to measure.
   *
   * @param boundLink the link that the socket is bound to, or 0
   */
  @Nullable PathKey sawSocket(Traffic traffic, int boundLink, long nowNanos) {
    // A probe would not take the way that such a socket's packets do.
    boolean mayBeMarkedLater =
        traffic.mark() == 0
            && marked.contains(traffic.peer())
            && !interests.containsKey(PathKey.plain(traffic.peer()));
    if (mayBeMarkedLater || (boundLink != 0 && !finder.leavesBy(traffic, boundLink))) {
      return null;
    }
    return saw(traffic, Source.SOCKET, nowNanos);
  }

  /** The same for a connection that the firewall has announced. */
  @Nullable PathKey heardOfConnection(Traffic traffic, long nowNanos) {
    PathKey key = saw(traffic, Source.CONNECTION, nowNanos);
    if (key != null && key.origin().mark() != 0 && traffic.inputLink() == 0) {
      marked.add(key.peer());
    }
    return key;
  }

  private @Nullable PathKey saw(Traffic traffic, Source source, long nowNanos) {
    PathKey key = finder.keyOf(traffic);
    int reserved = source == Source.SOCKET ? RESERVED_FOR_PINS : RESERVED_PATHS;
    if (key == null || !hasRoomFor(key, AgentSettings.MAX_PEERS - reserved)) {
      return null;
    }
    Interest interest = interestIn(key);
    if (key.isMeasurable() && !interest.key().isMeasurable()) {
      remove(interest);
      interest = interestIn(key);
    }
    Source before = interest.source();
    if (interest.traffic() == null) {
      interest.setTable(kernel.tableFor(traffic));
    }
    interest.saw(traffic, source, nowNanos);
    if (interest.source() != before) {
      update(interest);
    }
    return interest.key();
  }

  /** Notes the port of a TCP connection that this side has opened, with its round trip or 0. */
  void sawTcpPort(PathKey key, int port, long rttNanos, long nowNanos) {
    Path path = paths.get(key);
    if (path != null && interestIn(key).takeTcpPort(port, nowNanos)) {
      path.offerTcpPort(port, rttNanos);
    }
  }

  void onStall(PathKey key, Stall stall) {
    paths.onStall(key, stall);
  }

  boolean mayStall(PathKey key) {
    Path path = paths.get(key);
    return path == null || path.mayStall();
  }

  /** Whether every connection to this peer takes a path that is proven in both directions. */
  boolean isProven(IpAddress peer) {
    return !kernel.hasPolicyRules(peer.version()) && !mayStall(PathKey.plain(peer));
  }

  /** Whether any path has a use for the port of a connection. */
  boolean wantTcpPort() {
    return interests.values().stream()
        .map(interest -> paths.get(interest.key()))
        .anyMatch(path -> path != null && path.wantsTcpPort());
  }

  /** Notes a probe from a peer, and tells whether that peer is known. */
  boolean renewInvitation(IpAddress peer, long nowNanos) {
    Interest interest = interests.get(PathKey.plain(peer));
    if (interest != null) {
      interest.renewInvitation(nowNanos);
    }
    return interest != null;
  }

  /** Takes up a prober that has shown that it is at this address and port. */
  void acceptInvitation(Invitation invitation, long nowNanos) {
    IpAddress peer = invitation.from().address();
    PathKey key = PathKey.plain(peer);
    if (!renewInvitation(peer, nowNanos)
        && settings.isWatched(peer)
        && hasRoomFor(key, AgentSettings.MAX_PEERS - RESERVED_FOR_PINS)) {
      Interest interest = interestIn(key);
      interest.invite(invitation);
      interest.renewInvitation(nowNanos);
      update(interest);
    }
  }

  void forgetIdle(long nowNanos) {
    long idleNanos = settings.idleTime().toNanos();
    for (Interest interest : List.copyOf(interests.values())) {
      Source before = interest.source();
      interest.forgetOld(idleNanos, nowNanos);
      if (interest.invitation() != null && hasFailed(interest)) {
        // A prober that starts again has other ports, and will invite us again.
        interest.forgetInvitation();
      }
      if (interest.source() != before) {
        update(interest);
      }
    }
  }

  /**
   * Forgets the traffic that a changed route or rule sends another way, or refuses. A VPN may just
   * have gone down, so only a connection that takes the new way has it probed.
   */
  public void followRouting() {
    finder.forget();
    for (Interest interest : List.copyOf(interests.values())) {
      Traffic traffic = interest.traffic();
      if (traffic != null && hasMoved(interest, traffic)) {
        interest.forgetTraffic();
        update(interest);
      }
    }
  }

  private boolean hasMoved(Interest interest, Traffic traffic) {
    PathKey now = finder.keyOf(traffic);
    return now == null
        || now.table() != interest.key().table()
        || kernel.tableFor(traffic) != interest.table()
        || !finder.isRightOrigin(interest.key());
  }

  private boolean hasFailed(Interest interest) {
    Path path = paths.get(interest.key());
    return path != null && path.hasFailed();
  }

  public void pin(IpAddress peer, int size) throws SetupException {
    PathKey plain = PathKey.plain(peer);
    if (!hasRoomFor(plain, AgentSettings.MAX_PEERS)) {
      throw new SetupException(
          "the agent already has " + AgentSettings.MAX_PEERS + " peers", "give it fewer");
    }
    pins.put(peer, size);
    interestIn(plain);
    interestsIn(peer).forEach(this::update);
  }

  public void unpin(IpAddress peer) throws IOException {
    if (pins.remove(peer) == null) {
      throw new IOException(peer + " is not pinned; see 'minpmtu status'");
    }
    interestsIn(peer).forEach(this::update);
  }

  /** Measures one peer again, or all for null. */
  public void refresh(@Nullable IpAddress peer) throws IOException {
    Collection<Interest> chosen = peer == null ? interests.values() : interestsIn(peer);
    if (peer != null && chosen.isEmpty()) {
      throw new IOException(peer + " is not one of the agent's peers; see 'minpmtu status'");
    }
    chosen.forEach(interest -> paths.restart(interest.key()));
  }

  private List<Interest> interestsIn(IpAddress peer) {
    if (!kernel.hasPolicyRules(peer.version())) {
      return Stream.of(0, Route.MAIN_TABLE)
          .flatMap(table -> Stream.ofNullable(interests.get(new PathKey(peer, table, Origin.ANY))))
          .toList();
    }
    return interests.values().stream().filter(one -> one.key().peer().equals(peer)).toList();
  }

  public List<PathStatus> status() {
    List<PathStatus> all = new ArrayList<>();
    for (Interest interest : interests.values()) {
      Path path = paths.get(interest.key());
      Source source = sourceOf(interest);
      if (path != null && source != null) {
        all.add(path.status(source));
      }
    }
    return all;
  }

  private boolean hasRoomFor(PathKey key, int maxPaths) {
    boolean hasRoom = interests.size() < maxPaths || interests.containsKey(key.withoutOrigin());
    if (!hasRoom) {
      counters.increment(AgentCounter.PEERS_REFUSED);
    }
    return hasRoom;
  }

  private Interest interestIn(PathKey key) {
    return interests.computeIfAbsent(key.withoutOrigin(), any -> new Interest(key));
  }

  private @Nullable Source sourceOf(Interest interest) {
    PathKey key = interest.key();
    if (key.isPlain() && settings.peers().contains(key.peer())) {
      return Source.CONFIGURED;
    }
    Source source = interest.source();
    return source == null && key.isPlain() && pins.containsKey(key.peer()) ? Source.PIN : source;
  }

  private void update(Interest interest) {
    PathKey key = interest.key();
    IpAddress peer = key.peer();
    Source source = sourceOf(interest);
    Integer pinned = pins.get(peer);
    if (source == null) {
      remove(interest);
    } else if (pinned != null) {
      paths.assign(key, new PathPolicy.Fixed(pinned, true, settings.probeInterval()));
    } else if (settings.isDiscoveryOff(peer)) {
      paths.assign(
          key, new PathPolicy.Fixed(peer.version().baseMtu(), false, settings.probeInterval()));
    } else if (source == Source.PROBED_US) {
      paths.assign(key, probeBack(Objects.requireNonNull(interest.invitation())));
    } else {
      paths.assign(key, measure(peer, source != Source.CONFIGURED));
    }
  }

  private void remove(Interest interest) {
    interests.remove(interest.key().withoutOrigin());
    if (interest.key().origin().mark() != 0) {
      marked.remove(interest.key().peer());
    }
    paths.remove(interest.key());
  }

  private PathPolicy.Measure measure(IpAddress peer, boolean isFound) {
    int link = settings.peerLinks().getOrDefault(peer, 0);
    Target target =
        new Target(new Endpoint(peer, settings.port(), link), settings.mechanism(), true)
            .withTcpPort(settings.tcpPort());
    Via via = settings.via().allowedWith(settings.secret());
    return new PathPolicy.Measure(
        target, via, settings.probeInterval(), settings.ageing(), isFound);
  }

  /** Probing back does not invite, or two agents would keep each other busy for ever. */
  private PathPolicy.Measure probeBack(Invitation invitation) {
    Via via = invitation.isCandidate() ? Via.ICE : Via.AGENT;
    return new PathPolicy.Measure(
        new Target(invitation.from()), via, settings.probeInterval(), settings.ageing(), false);
  }
}
