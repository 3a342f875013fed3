package io.minpmtu.agent.simulation;

import io.minpmtu.agent.peers.Connections;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.linux.netlink.SocketReport;
import io.minpmtu.linux.socket.Endpoint;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** The host's sockets, as tests set them. */
public final class SimulatedConnections implements Connections {
  public final List<SocketReport> sockets = new ArrayList<>();

  /** Null until the agent listens. */
  public Listener listener;

  public int lookUps;

  private final SimulatedAgent agent;

  SimulatedConnections(SimulatedAgent agent) {
    this.agent = agent;
  }

  /** A connection from this host's usual address, whose segments fill 9000 bytes. */
  public static SocketReport to(IpAddress peer, int port, long rttNanos) {
    Endpoint local = new Endpoint(SimulatedNetwork.addressOf(0, peer.version()), 50_000, 0);
    return new SocketReport(
        local,
        new Endpoint(peer, port, 0),
        0,
        SocketReport.State.TALKING,
        port != 0,
        rttNanos,
        0,
        9000,
        0,
        0);
  }

  /** Adds a socket, or replaces the one with the same ends. */
  public void put(SocketReport socket) {
    sockets.removeIf(old -> old.local().equals(socket.local()) && old.peer().equals(socket.peer()));
    sockets.add(socket);
  }

  /** Adds a socket, and tells of its SYN-ACK. */
  public void open(SocketReport socket) {
    put(socket);
    listener.onHandshake(socket.local(), socket.peer(), true);
  }

  @Override
  public void forEach(IpVersion version, Consumer<SocketReport> action) {
    agent.connections.forEach(
        peer -> action.accept(to(peer, agent.connectedPort, agent.rttNanos())));
    sockets.stream().filter(one -> one.state() == SocketReport.State.TALKING).forEach(action);
  }

  @Override
  public SocketReport find(Endpoint local, Endpoint peer) {
    lookUps++;
    return sockets.stream()
        .filter(one -> one.local().equals(local) && one.peer().equals(peer))
        .findAny()
        .orElse(null);
  }

  @Override
  public void listen(IpVersion version, Listener newListener) {
    listener = newListener;
  }
}
