package io.minpmtu.agent;

import io.minpmtu.agent.clamp.ClampTable;
import io.minpmtu.agent.clamp.NftClampTable;
import io.minpmtu.agent.engine.AgentCounter;
import io.minpmtu.agent.engine.ProbeEngine;
import io.minpmtu.agent.engine.VerboseLog;
import io.minpmtu.agent.paths.PathStatus;
import io.minpmtu.agent.peers.AgentSettings;
import io.minpmtu.agent.peers.KernelConnections;
import io.minpmtu.agent.routes.NetlinkRoutes;
import io.minpmtu.agent.routes.PathKey;
import io.minpmtu.agent.transport.Clock;
import io.minpmtu.agent.transport.Origin;
import io.minpmtu.agent.transport.SocketPoller;
import io.minpmtu.agent.transport.SocketTransport;
import io.minpmtu.agent.transport.Transport;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.Resources;
import io.minpmtu.linux.daemon.Counters;
import io.minpmtu.linux.daemon.Mailbox;
import io.minpmtu.linux.daemon.Worker;
import io.minpmtu.linux.netlink.routing.Routing;
import java.io.IOException;
import java.security.SecureRandom;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/** An {@link Agent} on the real clock, sockets and routes. Any thread may read and steer it. */
public final class LinuxAgent implements Worker, Controls {
  private static final Comparator<IpAddress> NUMERIC =
      Comparator.comparing(IpAddress::high, Long::compareUnsigned)
          .thenComparing(IpAddress::low, Long::compareUnsigned);

  // After a batch of checks, one pause costs less than waking for each of their replies.
  private static final int BATCH = 16;
  private static final long GATHER_NANOS = TimeUnit.MILLISECONDS.toNanos(3);

  private static final int LOOKUPS_PER_STEP = 256;

  private final Resources resources;
  private final Agent agent;
  private final Mailbox mailbox;

  private LinuxAgent(
      AgentSettings settings,
      Counters<AgentCounter> counters,
      VerboseLog log,
      Agent.Observer observer,
      Resources resources)
      throws IOException {
    this.resources = resources;
    SecureRandom random = new SecureRandom();
    SocketPoller poller = new SocketPoller();
    Routing kernel = resources.add(Routing.open());
    NetlinkRoutes routes = new NetlinkRoutes(resources, poller, kernel, Clock.SYSTEM);
    Transport transport =
        new SocketTransport(resources, poller, Origin.ANY, kernel, routes::link, random);
    ProbeEngine engine = new ProbeEngine(Clock.SYSTEM, transport, random, counters, log);
    ClampTable clampTable = new NftClampTable(resources, poller);
    agent =
        resources.add(
            new Agent(
                settings,
                engine,
                routes,
                new KernelConnections(resources, poller),
                clampTable,
                observer));
    mailbox = resources.add(new Mailbox());
    poller.add(mailbox.descriptor(), mailbox::runWaiting);
  }

  public static LinuxAgent open(
      AgentSettings settings,
      Counters<AgentCounter> counters,
      VerboseLog log,
      Agent.Observer observer)
      throws IOException {
    return Resources.assemble(
        resources -> new LinuxAgent(settings, counters, log, observer, resources));
  }

  /** Call it before the first step, or never. */
  public void takeOverRoutes() throws ErrnoException {
    agent.takeOverRoutes();
  }

  /** Call it before the first step. */
  public void restorePin(IpAddress peer, int size) throws IOException {
    agent.restorePin(peer, size);
  }

  @Override
  public void step() throws IOException {
    if (agent.step(MAX_WAIT_NANOS) >= BATCH) {
      LockSupport.parkNanos(GATHER_NANOS);
    }
  }

  @Override
  public List<PathStatus> status() throws IOException {
    List<PathStatus> all = mailbox.call(agent::status);
    all.sort(
        Comparator.comparing(PathStatus::destination, NUMERIC)
            .thenComparing(path -> path.key().table()));
    return all;
  }

  /** Each takes a system call, so the agent's own work goes on between batches. */
  @Override
  public Map<PathKey, Integer> kernelSizes(List<PathKey> paths) throws IOException {
    Map<PathKey, Integer> sizes = new HashMap<>();
    for (int from = 0; from < paths.size(); from += LOOKUPS_PER_STEP) {
      List<PathKey> batch = paths.subList(from, Math.min(paths.size(), from + LOOKUPS_PER_STEP));
      sizes.putAll(mailbox.call(() -> agent.kernelSizes(batch)));
    }
    return sizes;
  }

  public void reconfigure(AgentSettings settings) throws IOException {
    mailbox.run(() -> agent.configure(settings));
  }

  @Override
  public void pin(IpAddress peer, int size) throws IOException {
    mailbox.run(() -> agent.pin(peer, size));
  }

  @Override
  public void unpin(IpAddress peer) throws IOException {
    mailbox.run(() -> agent.unpin(peer));
  }

  @Override
  public void refresh(@Nullable IpAddress peer) throws IOException {
    mailbox.run(() -> agent.refresh(peer));
  }

  /** Removes the agent's routes. */
  @Override
  public void close() throws IOException {
    resources.close();
  }
}
