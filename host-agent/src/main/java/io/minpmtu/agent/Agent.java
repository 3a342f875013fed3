package io.minpmtu.agent;

import io.minpmtu.codec.Ipv6Address;
import io.minpmtu.codec.Ipv6Packet;
import io.minpmtu.linux.Datagram;
import io.minpmtu.linux.Descriptor;
import io.minpmtu.linux.Endpoint;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.Ipv6Socket;
import io.minpmtu.linux.Poller;
import io.minpmtu.linux.Resources;
import io.minpmtu.linux.daemon.Counters;
import io.minpmtu.linux.daemon.Worker;
import io.minpmtu.linux.netlink.Link;
import io.minpmtu.linux.netlink.NextHop;
import io.minpmtu.linux.netlink.Routing;
import io.minpmtu.linux.netlink.RoutingMirror;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** The agent: its parts, and the loop that drives them. One thread does it all, without locks. */
public final class Agent implements Worker {
  private final Resources resources;
  private final Counters<AgentCounter> counters;
  private final Ipv6Socket listener;
  private final Routing routing;
  private final RoutingMirror mirror;
  private final Responder responder;
  private final Prober prober;
  private final DestinationCache cache;
  private final Peers peers;
  private final Poller poller;

  private Agent(
      AgentSettings settings,
      Counters<AgentCounter> counters,
      Consumer<String> log,
      Resources resources)
      throws IOException {
    this.resources = resources;
    this.counters = counters;
    listener = resources.add(Prober.openUdp(settings.port()));
    routing = resources.add(Routing.open());
    mirror = resources.add(RoutingMirror.open());
    responder = new Responder(this::linkMtuTowards, counters, System.nanoTime());
    prober = resources.add(Prober.open());
    cache = resources.add(new DestinationCache(routing, mirror, routeLifetime(settings)));
    if (!settings.peers().isEmpty()) {
      cache.requirePermission();
    }
    for (Ipv6Address peer : settings.peers()) {
      // What a killed agent left may lead the old way, and the probes would follow it.
      cache.remove(peer);
    }
    peers = new Peers(settings, prober, cache, counters, log);
    List<Descriptor> sockets = new ArrayList<>(prober.descriptors());
    sockets.addAll(List.of(listener.descriptor(), mirror.descriptor()));
    poller = new Poller(sockets);
  }

  public static Agent open(
      AgentSettings settings, Counters<AgentCounter> counters, Consumer<String> log)
      throws IOException {
    return Resources.assemble(resources -> new Agent(settings, counters, log, resources));
  }

  /** Long enough to outlast two measurements that end in silence. */
  private static Duration routeLifetime(AgentSettings settings) {
    return settings.probeInterval().multipliedBy(3).plusSeconds(15);
  }

  @Override
  public void step() throws IOException {
    poller.await(Math.min(prober.nanosUntilDue(), peers.nanosUntilDue()));
    if (poller.isReady(mirror.descriptor())) {
      mirror.update(route -> false);
      cache.removeOutdated().forEach(peers::measureSoon);
    }
    listener.receiveWaiting(this::answer);
    peers.startDueSearches();
    prober.step();
  }

  private void answer(Datagram request) {
    Datagram answer = responder.answer(request, System.nanoTime());
    if (answer == null) {
      return;
    }
    try {
      listener.send(answer);
      counters.increment(AgentCounter.ANSWERED);
      counters.add(AgentCounter.OPTION_RETURNED, answer.option() == null ? 0 : 1);
    } catch (ErrnoException e) {
      counters.increment(AgentCounter.IGNORED_SEND_FAILED);
    }
  }

  /** Where there is no way to the peer, the value does not matter: the answer will not leave. */
  private int linkMtuTowards(Endpoint peer) {
    try {
      List<NextHop> hops = routing.lookUp(peer.address(), peer.scope()).nextHops();
      Link link = hops.isEmpty() ? null : mirror.link(hops.get(0).linkIndex());
      return link == null ? Ipv6Packet.MIN_MTU : link.mtu();
    } catch (ErrnoException noRoute) {
      return Ipv6Packet.MIN_MTU;
    }
  }

  /** Removes the agent's routes. */
  @Override
  public void close() throws IOException {
    resources.close();
  }
}
