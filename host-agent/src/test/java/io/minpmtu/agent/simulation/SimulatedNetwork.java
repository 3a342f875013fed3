package io.minpmtu.agent.simulation;

import static io.minpmtu.codec.Icmpv6Error.CODE_PORT_UNREACHABLE;
import static io.minpmtu.codec.Icmpv6Error.DESTINATION_UNREACHABLE;
import static io.minpmtu.codec.Icmpv6Error.PACKET_TOO_BIG;
import static io.minpmtu.codec.Icmpv6Error.TIME_EXCEEDED;

import io.minpmtu.agent.engine.AgentCounter;
import io.minpmtu.agent.engine.ProbeEngine;
import io.minpmtu.agent.engine.VerboseLog;
import io.minpmtu.agent.probe.ProbeResult;
import io.minpmtu.agent.probe.ProbeSession;
import io.minpmtu.agent.probe.ProbeSettings;
import io.minpmtu.agent.probe.Prober;
import io.minpmtu.agent.session.Via;
import io.minpmtu.agent.transport.SocketKind;
import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.EchoProbe;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpProtocol;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.linux.Resources;
import io.minpmtu.linux.daemon.Counters;
import io.minpmtu.linux.socket.Datagram;
import io.minpmtu.linux.socket.Endpoint;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;

/**
 * A line of hops from this host to a far one, in virtual time. At first the routers neither know
 * the option nor send Packet Too Big, and the far host is a stock Linux. Hop n has the addresses
 * 2001:db8:n::2 and 192.0.2.(2n+1), and any other address leads to the far host.
 */
public final class SimulatedNetwork {
  public final VirtualTime time = new VirtualTime();
  public final Random random = new Random(9268);
  public final Counters<AgentCounter> counters = new Counters<>(AgentCounter.class);

  /** Every packet that this host has sent. */
  public final List<Packet> sent = new ArrayList<>();

  /** The lines of {@code --verbose}. */
  public final List<String> log = new ArrayList<>();

  public final SimulatedTransport near = new SimulatedTransport(this, true);
  public final SimulatedTcp tcp = new SimulatedTcp(this);
  public int returnMtu = 65_535;

  /** In IPv4 the replies to ping lack DF, so a router may cut them up where it drops TCP. */
  public boolean fragmentsReplies;

  public boolean isVerbose = true;

  private final List<Hop> hops;
  private boolean hasStunServer;
  private SimulatedTransport far = new SimulatedTransport(this, false);

  /** Takes the MTU of each link. */
  public SimulatedNetwork(int... mtus) {
    hops = Arrays.stream(mtus).mapToObj(Hop::new).toList();
  }

  /** From 1. The last is the far host. */
  public Hop hop(int number) {
    return hops.get(number - 1);
  }

  public Hop farHost() {
    return hop(hops.size());
  }

  long rttNanos() {
    return 2 * hops.stream().mapToLong(hop -> hop.delay.toNanos()).sum();
  }

  public IpAddress peer() {
    return addressOf(hops.size(), IpVersion.V6);
  }

  public IpAddress ipv4Peer() {
    return addressOf(hops.size(), IpVersion.V4);
  }

  static IpAddress addressOf(int hop, IpVersion version) {
    String ipv6 = hop == 0 ? "2001:db8:1::1" : "2001:db8:" + hop + "::2";
    return IpAddress.of(version == IpVersion.V6 ? ipv6 : "192.0.2." + (2 * hop + 1));
  }

  public SimulatedNetwork withPacketTooBig() {
    hops.forEach(hop -> hop.packetTooBig = mtu -> mtu);
    return this;
  }

  public SimulatedNetwork withOption() {
    hops.forEach(hop -> hop.lowersOption = true);
    return this;
  }

  /** Lets a real engine answer on the far host's port 9268. */
  public SimulatedNetwork withAgent() {
    far.receiver =
        new ProbeEngine(time, far, random, new Counters<>(AgentCounter.class), VerboseLog.OFF);
    far.listen(Via.AGENT.defaultPort());
    return this;
  }

  /** Lets a STUN server that is no agent answer on the far host's port 9268. */
  public SimulatedNetwork withStunServer() {
    hasStunServer = true;
    return this;
  }

  public void stopAgent() {
    far = new SimulatedTransport(this, false);
  }

  public ProbeEngine newEngine() {
    return new ProbeEngine(
        time, near, random, counters, isVerbose ? new VerboseLog(log::add) : VerboseLog.OFF);
  }

  public ProbeSession newSession(IpAddress peer, Via via) {
    ProbeSettings settings = new ProbeSettings(new Endpoint(peer, via.defaultPort(), 0), via);
    return new ProbeSession(settings, newEngine(), new Resources());
  }

  public ProbeResult probe() throws IOException {
    return probe(peer(), Via.AUTO);
  }

  public ProbeResult probe(IpAddress peer, Via via) throws IOException {
    try (ProbeSession session = newSession(peer, via)) {
      return new Prober(session).measure(Prober.NO_ANSWER_TIMEOUT);
    }
  }

  void sendOut(Packet packet, int hopLimit) {
    sent.add(packet);
    cross(1, packet, hopLimit == 0 ? 64 : hopLimit);
  }

  private void cross(int number, Packet packet, int hopLimit) {
    Hop hop = hop(number);
    if (packet.size() <= hop.mtuOfFlow.applyAsInt(packet.flow())
        && random.nextDouble() >= hop.loss) {
      time.after(
          hop.delay.plus(hop.lateness.apply(packet)).toNanos(),
          () -> arrive(number, packet, hopLimit));
    }
  }

  /** Like Linux, a router looks at the hop limit before the size. */
  private void arrive(int number, Packet packet, int hopLimit) {
    Hop hop = hop(number);
    if (hop.drops.test(packet)) {
      return;
    } else if (number == hops.size()) {
      deliver(packet);
      return;
    }
    int mtu = hop(number + 1).mtuOfFlow.applyAsInt(packet.flow());
    if (hopLimit == 1) {
      if (hop.sendsTimeExceeded) {
        sendError(number, packet, TIME_EXCEEDED, 0, 0);
      }
    } else if (hop.rejects.test(packet)) {
      sendError(number, packet, DESTINATION_UNREACHABLE, CODE_PORT_UNREACHABLE, 0);
    } else if (packet.size() > mtu && hop.packetTooBig != null) {
      sendError(number, packet, PACKET_TOO_BIG, 0, hop.packetTooBig.applyAsInt(mtu));
    } else {
      cross(number + 1, hop.lowersOption ? packet.withOptionLoweredTo(mtu) : packet, hopLimit - 1);
    }
  }

  private void deliver(Packet packet) {
    if (packet.isTcp()) {
      tcp.arriveAtServer(packet);
    } else if (!packet.isUdp()) {
      EchoProbe request = EchoProbe.parse(packet.payload().asBuffer());
      // Of a reply in fragments, the first stands for all.
      int room = farHost().mtuOfFlow.applyAsInt(packet.flow()) - 40;
      int length = packet.payload().length();
      boolean isCut = packet.protocol() == IpProtocol.FRAGMENT && length > room;
      Bytes reply =
          new EchoProbe(true, request.id())
              .toBytes(packet.to().address().version(), 0, isCut ? room - room % 8 : length);
      int icmp = SocketKind.ICMP.protocol(packet.to().address().version());
      sendBack(new Packet(icmp, packet.to(), packet.from(), packet.flow(), null, reply));
    } else if (hasStunServer && packet.to().port() == Via.AGENT.defaultPort()) {
      // A Binding success without attributes, which has the request's cookie and transaction ID.
      ByteBuffer response = ByteBuffer.allocate(20).putInt(0x0101_0000);
      response.put(packet.payload().asBuffer().position(4).limit(20));
      Bytes payload = Bytes.of(response.array());
      sendBack(
          new Packet(IpProtocol.UDP, packet.to(), packet.from(), packet.flow(), null, payload));
    } else if (!far.take(packet)) {
      sendError(hops.size(), packet, DESTINATION_UNREACHABLE, CODE_PORT_UNREACHABLE, 0);
    }
  }

  private void sendError(int number, Packet packet, int type, int code, int parameter) {
    IpAddress target = packet.to().address();
    IpAddress sender = number == hops.size() ? target : addressOf(number, target.version());
    double share = hop(number).errorShare;
    if ((share == 1 || random.nextDouble() < share) && hop(number).maySendError(time.nowNanos())) {
      travelBack(number, () -> near.receiver.onError(packet.error(sender, type, code, parameter)));
    }
  }

  void sendBack(Packet packet) {
    if (packet.size() <= returnMtu) {
      travelBack(hops.size(), () -> near.take(packet));
    } else if (fragmentsReplies && packet.protocol() == IpProtocol.ICMP) {
      Datagram joined =
          new Datagram(packet.from(), packet.to().address(), null, packet.payload(), true);
      travelBack(hops.size(), () -> near.receiver.onDatagram(SocketKind.ICMP, 0, joined));
    }
  }

  private void travelBack(int fromHop, Runnable arrival) {
    List<Hop> way = hops.subList(0, fromHop);
    if (way.stream().allMatch(hop -> random.nextDouble() >= hop.loss)) {
      time.after(way.stream().mapToLong(hop -> hop.delay.toNanos()).sum(), arrival);
    }
  }
}
