package io.minpmtu.agent.simulation;

import io.minpmtu.agent.transport.KernelConnection;
import io.minpmtu.agent.transport.Origin;
import io.minpmtu.agent.transport.SocketKind;
import io.minpmtu.agent.transport.Transport;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpProtocol;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.codec.MinPmtuOption;
import io.minpmtu.linux.socket.Datagram;
import io.minpmtu.linux.socket.Endpoint;
import java.util.HashSet;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.IntStream;

/** The sockets of one of the two hosts of a simulated network. */
public final class SimulatedTransport implements Transport {
  private static final int FIRST_PORT = 40_000;

  public boolean isPrivileged = true;

  /** The open flows. No number is used twice, so each stands for a port and a label of its own. */
  public final Set<Integer> flows = new TreeSet<>(IntStream.range(0, 16).boxed().toList());

  public final Set<Origin> origins = new HashSet<>();

  Receiver receiver;
  private int nextFlow = flows.size();
  private final SimulatedNetwork network;
  private final boolean isNear;
  private int listeningPort = -1;

  SimulatedTransport(SimulatedNetwork network, boolean isNear) {
    this.network = network;
    this.isNear = isNear;
  }

  /** False if no socket has the packet's port. */
  boolean take(Packet packet) {
    Datagram datagram =
        new Datagram(packet.from(), packet.to().address(), packet.option(), packet.payload());
    int port = packet.to().port();
    if (packet.isTcp()) {
      network.tcp.arriveAtClient(packet);
      receiver.onDatagram(SocketKind.RAW_TCP, 0, datagram);
    } else if (!packet.isUdp()) {
      receiver.onDatagram(SocketKind.ICMP, 0, datagram);
    } else if (port == listeningPort) {
      receiver.onDatagram(SocketKind.LISTENING_UDP, 0, datagram);
    } else if (isNear && flows.contains(port - FIRST_PORT)) {
      receiver.onDatagram(SocketKind.UDP, port - FIRST_PORT, datagram);
    } else {
      return false;
    }
    return true;
  }

  @Override
  public void send(SocketKind kind, int flow, int hopLimit, Datagram datagram) {
    if (kind != SocketKind.RAW_TCP && !flows.contains(flow)) {
      throw new AssertionError("flow " + flow + " is closed");
    }
    Endpoint peer = datagram.peer();
    IpVersion version = peer.address().version();
    IpAddress source = isNear ? sourceTowards(peer) : datagram.local();
    Endpoint from = new Endpoint(source, localPort(kind, version, flow), 0);
    MinPmtuOption option = version == IpVersion.V6 ? datagram.option() : null;
    int protocol =
        kind == SocketKind.FRAGMENTED_ICMP ? IpProtocol.FRAGMENT : kind.protocol(version);
    Packet packet = new Packet(protocol, from, peer, flow, option, datagram.payload());
    if (isNear) {
      network.sendOut(packet, hopLimit);
    } else {
      network.sendBack(packet);
    }
  }

  @Override
  public void reply(SocketKind kind, int flow, Datagram answer) {
    send(kind, flow, 0, answer);
  }

  @Override
  public void receive(long timeoutNanos, Receiver newReceiver) {
    receiver = newReceiver;
    network.time.advance(timeoutNanos);
  }

  /** There is one network, so it only notes where probes were to leave from. */
  @Override
  public Transport from(Origin origin) {
    origins.add(origin);
    return this;
  }

  @Override
  public int openFlow() {
    flows.add(nextFlow);
    return nextFlow++;
  }

  @Override
  public void closeFlow(int flow) {
    flows.remove(flow);
  }

  @Override
  public void listen(int port) {
    listeningPort = port;
  }

  @Override
  public void openRaw(SocketKind kind, IpVersion version, int port) {
    throw new UnsupportedOperationException("raw carriers are tested against real servers");
  }

  @Override
  public KernelConnection connect(Endpoint peer, int flow) {
    return network.tcp.connect(sourceTowards(peer), peer, flow);
  }

  @Override
  public void hearPacketTooBig() {}

  @Override
  public boolean isPrivileged() {
    return isPrivileged;
  }

  @Override
  public boolean mayPing(IpVersion version) {
    return true;
  }

  @Override
  public boolean mayCleanCache() {
    return isPrivileged;
  }

  @Override
  public int localPort(SocketKind kind, IpVersion version, int flow) {
    return switch (kind) {
      case UDP -> FIRST_PORT + flow;
      case LISTENING_UDP -> listeningPort;
      default -> 0;
    };
  }

  @Override
  public int linkMtuTowards(Endpoint peer) {
    return (isNear ? network.hop(1) : network.farHost()).mtuOfFlow.applyAsInt(0);
  }

  @Override
  public IpAddress sourceTowards(Endpoint peer) {
    return SimulatedNetwork.addressOf(0, peer.address().version());
  }
}
