package io.minpmtu.agent;

import io.minpmtu.agent.carrier.UdpOptionsResponder;
import io.minpmtu.agent.clamp.ClampTable;
import io.minpmtu.agent.clamp.MssClamp;
import io.minpmtu.agent.engine.ProbeEngine;
import io.minpmtu.agent.paths.PathStatus;
import io.minpmtu.agent.paths.PathTable;
import io.minpmtu.agent.peers.AgentSettings;
import io.minpmtu.agent.peers.Connections;
import io.minpmtu.agent.peers.PeerFinder;
import io.minpmtu.agent.peers.Peers;
import io.minpmtu.agent.routes.DestinationCache;
import io.minpmtu.agent.routes.FirstHop;
import io.minpmtu.agent.routes.KernelRoutes;
import io.minpmtu.agent.routes.PathKey;
import io.minpmtu.agent.routes.Throttle;
import io.minpmtu.agent.sizes.PathObserver;
import io.minpmtu.agent.transport.SocketKind;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.SetupException;
import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The agent's parts, and the step that drives them. It is given its engine and its view of the
 * kernel, so it also runs in a simulation. One thread does it all, without locks.
 */
public final class Agent implements Controls, Closeable {
  private final ProbeEngine engine;
  private final KernelRoutes kernel;

  private final DestinationCache cache;
  private final MssClamp clamp;
  private final PathTable paths;
  private final Peers peers;
  private final PeerFinder finder;
  private final Throttle routeFollowing;
  private final Throttle routeExpiry;
  private final Throttle clampCounting;
  private boolean routingHasChanged;

  /** Hears from the agent's thread. */
  public interface Observer extends PathObserver {
    /** There is now a rule or a route of IPv4, which would stay if this process were killed. */
    void onLastingChange();
  }

  public Agent(
      AgentSettings settings,
      ProbeEngine engine,
      KernelRoutes kernel,
      Connections connections,
      ClampTable clampTable,
      Observer observer)
      throws IOException {
    this.engine = engine;
    this.kernel = kernel;

    cache =
        new DestinationCache(
            kernel,
            engine.counters(),
            engine.log(),
            settings.isDryRun(),
            observer::onLastingChange);
    clamp = new MssClamp(clampTable, engine);
    paths = new PathTable(engine, cache, kernel, clamp, observer);
    peers = new Peers(settings, paths, kernel, engine.counters());
    finder = new PeerFinder(peers, engine, kernel, connections);
    routeFollowing = new Throttle(engine::nowNanos, Duration.ofMillis(200));
    routeExpiry = new Throttle(engine::nowNanos, Duration.ofSeconds(1));
    clampCounting = new Throttle(engine::nowNanos, Duration.ofSeconds(1));
    listen(settings);
    if (settings.clamps()) {
      clamp.open(settings.isForwarded(), settings.isSafeStart(), finder);
    }
    configure(settings);
  }

  private void listen(AgentSettings settings) throws IOException {
    engine.transport().listen(settings.port());
    engine.inbox().onInvitation(finder::onInvitation);
    engine.inbox().onProbe(paths::onPeersProbe);
    if (settings.answersUdpOptions()) {
      for (IpVersion version : IpVersion.values()) {
        engine.transport().openRaw(SocketKind.RAW_UDP, version, settings.port());
      }
      engine.inbox().addHandler(new UdpOptionsResponder(engine, settings.port()));
    }
  }

  /** Adopts or clears what a killed agent has left. Call it before the first step, or never. */
  public void takeOverRoutes() throws ErrnoException {
    AgentSettings settings = peers.settings();
    cache.adopt(
        peer -> settings.peers().contains(peer) || settings.isWatched(peer), engine.nowNanos());
  }

  /** Whatever can fail comes first, so that a failure leaves the old settings whole. */
  public void configure(AgentSettings settings) throws IOException {
    AgentSettings old = peers.settings();
    if (settings.port() != old.port()
        || settings.isDryRun() != old.isDryRun()
        || settings.answersUdpOptions() != old.answersUdpOptions()) {
      throw new SetupException(
          "port, udp-options and dry-run cannot change in a running agent", "restart it");
    }
    if (settings.isForwarded() != old.isForwarded()
        || settings.isSafeStart() != old.isSafeStart()) {
      throw new SetupException(
          "forwarded and safe-start cannot change in a running agent", "restart it");
    }
    if (!settings.peers().isEmpty() || !settings.watched().isEmpty()) {
      cache.requirePermission();
    }
    finder.prepare(settings);
    kernel.follow(settings.hasIpv4() ? IpVersion.V4 : IpVersion.V6);
    clamp.watch(settings.watched());
    kernel.setPeerLinks(settings.peerLinks());
    engine.format().setSecret(settings.secret());
    cache.setLifetime(settings.routeLifetime());
    paths.setCheckInterval(settings.probeInterval());
    peers.configure(settings);
  }

  /** Does what is due, or waits at most this long for work. It tells how many timers ran. */
  public int step(long maxWaitNanos) throws IOException {
    routingHasChanged |= kernel.takeChanges();
    routeExpiry.runIfDue(cache::expire);
    if (routingHasChanged) {
      routeFollowing.runIfDue(this::followRouting);
    }
    clampCounting.runIfDue(now -> clamp.count());
    finder.step();
    return engine.step(maxWaitNanos);
  }

  private void followRouting(long nowNanos) throws IOException {
    kernel.catchUp();
    routingHasChanged = false;
    peers.followRouting();
    cache.follow(nowNanos);
    paths.followRouting();
  }

  @Override
  public List<PathStatus> status() {
    List<PathStatus> all = peers.status();
    all.replaceAll(clamp::describe);
    return all;
  }

  @Override
  public Map<PathKey, Integer> kernelSizes(List<PathKey> asked) {
    return asked.stream()
        .collect(
            Collectors.toMap(
                path -> path,
                path -> path.isMeasurable() ? kernel.mtuInUse(path) : cache.sizeInUse(path),
                Math::min));
  }

  @Override
  public void pin(IpAddress peer, int size) throws IOException {
    if (size < peer.version().minMtu()) {
      throw new SetupException(
          "every IPv6 link carries " + peer.version().minMtu(), "pin no less than that");
    }
    kernel.follow(peer.version());
    FirstHop firstHop = FirstHop.of(PathKey.plain(peer), kernel);
    if (firstHop != null && size > firstHop.linkMtu()) {
      throw new SetupException(
          "the link towards " + peer + " has an MTU of " + firstHop.linkMtu(),
          "pin no more than that");
    }
    restorePin(peer, size);
  }

  /** Takes a size that the link does not carry now, since at boot its MTU may be set later. */
  public void restorePin(IpAddress peer, int size) throws IOException {
    cache.requirePermission();
    kernel.follow(peer.version());
    peers.pin(peer, size);
  }

  @Override
  public void unpin(IpAddress peer) throws IOException {
    peers.unpin(peer);
  }

  @Override
  public void refresh(@Nullable IpAddress peer) throws IOException {
    peers.refresh(peer);
  }

  /** Removes the agent's routes. */
  @Override
  public void close() {
    cache.close();
  }
}
