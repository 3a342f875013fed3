package io.minpmtu.agent.simulation;

import io.minpmtu.agent.Agent;
import io.minpmtu.agent.carrier.StunMechanism;
import io.minpmtu.agent.paths.PathStatus;
import io.minpmtu.agent.peers.AgentSettings;
import io.minpmtu.agent.session.Via;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpPrefix;
import io.minpmtu.linux.daemon.Worker;
import io.minpmtu.linux.netlink.fib.Route;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** A whole agent on the near host of a simulated network. Tests set its fields and then run it. */
public final class SimulatedAgent implements Agent.Observer {
  public final Set<IpAddress> peers = new HashSet<>();
  public final Set<IpPrefix> watched = new HashSet<>();
  public final Set<IpPrefix> discoveryOff = new HashSet<>();

  /** The far ends of the host's sockets. */
  public final Set<IpAddress> connections = new HashSet<>();

  public final List<String> log = new ArrayList<>();
  public final SimulatedConnections sockets = new SimulatedConnections(this);
  public final SimulatedRoutes routes;
  public Via via = Via.AUTO;
  public Duration probeInterval = Duration.ofSeconds(10);
  public int tcpPort;

  /** The far port of the connections if this host has opened them, or else 0. */
  public int connectedPort;

  public final SimulatedClampTable clampTable = new SimulatedClampTable();
  public boolean isForwarded;
  public boolean isSafeStart;
  public boolean isDryRun;

  private final SimulatedNetwork network;
  private Agent agent;

  public SimulatedAgent(SimulatedNetwork network) {
    this.network = network;
    routes = new SimulatedRoutes(network);
  }

  public AgentSettings settings() {
    return new AgentSettings(
        Set.copyOf(peers),
        Map.of(),
        Set.copyOf(watched),
        Set.copyOf(discoveryOff),
        9268,
        tcpPort,
        probeInterval,
        Duration.ofMinutes(10),
        via,
        StunMechanism.BINDING,
        null,
        false,
        isForwarded,
        isSafeStart,
        isDryRun);
  }

  /** The agent, which starts at the first call. */
  public Agent agent() throws IOException {
    if (agent == null) {
      agent = new Agent(settings(), network.newEngine(), routes, sockets, clampTable, this);
    }
    return agent;
  }

  public void runSeconds(double seconds) throws IOException {
    long end = network.time.nowNanos() + (long) (seconds * 1e9);
    while (network.time.nowNanos() < end) {
      agent().step(Math.min(Worker.MAX_WAIT_NANOS, end - network.time.nowNanos()));
    }
  }

  /** The MTU of the agent's route to a peer, or null without one. */
  public Integer cached(IpAddress peer) {
    Route route = routes.hostRoute(peer);
    return route == null ? null : route.metrics().mtu();
  }

  /**
   * The largest packet that new connections to a peer ask for by its route, or null without one.
   */
  public Integer askedFor(IpAddress peer) {
    Route route = routes.hostRoute(peer);
    if (route == null) {
      return null;
    }
    int mss = route.metrics().advertisedMss();
    return mss == 0 ? route.metrics().mtu() : mss + peer.version().headerLength() + 20;
  }

  long rttNanos() {
    return network.rttNanos();
  }

  /** The status of its one path. */
  public PathStatus status() throws IOException {
    return agent().status().get(0);
  }

  @Override
  public void log(String line) {
    log.add(line.substring(line.indexOf(": ") + 2));
  }

  @Override
  public void onConverged(long elapsedNanos) {}

  @Override
  public void onLastingChange() {}
}
