package io.minpmtu.agent.transport;

import io.minpmtu.codec.EchoProbe;
import io.minpmtu.codec.Icmpv4Error;
import io.minpmtu.codec.Icmpv6Error;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.discovery.SearchSettings;
import io.minpmtu.linux.Errno;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.Resources;
import io.minpmtu.linux.SetupException;
import io.minpmtu.linux.netlink.routing.Routing;
import io.minpmtu.linux.socket.Datagram;
import io.minpmtu.linux.socket.Endpoint;
import io.minpmtu.linux.socket.IpSocket;
import java.io.IOException;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** The kernel's sockets: UDP for each flow, ICMP for each version of IP, and any raw ones. */
public final class SocketTransport implements Transport {
  /** Linux keeps the upper half of the labels for use without a lease. */
  private static final int FIRST_LABEL = 0x8_0000;

  private static final int LABEL_LIMIT = 0x10_0000;

  private final Resources resources;
  private final SocketPoller poller;
  private final Origin origin;
  private final Routing kernel;
  private final LinkMtu.Links links;
  private final RandomGenerator random;
  private final Map<Integer, Flow> flows;
  private final Map<Key, IpSocket> others;
  private final Set<IpVersion> pinged;
  private final TcpSockets ipv4Tcp;
  private final TcpSockets ipv6Tcp;
  private final boolean isPrivileged;
  private @Nullable Receiver receiver;

  private record Flow(IpSocket socket, int port, int label) {}

  private record Key(SocketKind kind, IpVersion version) {}

  /** Its sockets go into the resources and the poller. */
  public SocketTransport(
      Resources resources,
      SocketPoller poller,
      Origin origin,
      Routing kernel,
      LinkMtu.Links links,
      RandomGenerator random)
      throws IOException {
    this.resources = resources;
    this.poller = poller;
    this.origin = origin;
    this.kernel = kernel;
    this.links = links;
    flows = new HashMap<>();
    others = new HashMap<>();
    pinged = EnumSet.noneOf(IpVersion.class);
    ipv4Tcp = resources.add(new TcpSockets(IpVersion.V4, poller, origin, this::onSegment));
    ipv6Tcp = resources.add(new TcpSockets(IpVersion.V6, poller, origin, this::onSegment));
    this.random = random;
    resources.add(() -> flows.values().forEach(flow -> flow.socket().close()));
    IpSocket first = openUdp(0);
    isPrivileged = first.maySendOption();
    addFlow(first);
    while (flows.size() < SearchSettings.DEFAULT.flows()) {
      addFlow(first.openSibling());
    }
    for (IpVersion version : IpVersion.values()) {
      openIcmp(version);
    }
  }

  private SocketTransport(SocketTransport shared, Origin origin) {
    this.origin = origin;
    resources = shared.resources;
    poller = shared.poller;
    kernel = shared.kernel;
    links = shared.links;
    random = shared.random;
    flows = shared.flows;
    others = shared.others;
    pinged = shared.pinged;
    ipv4Tcp = shared.ipv4Tcp;
    ipv6Tcp = shared.ipv6Tcp;
    isPrivileged = shared.isPrivileged;
  }

  @Override
  public Transport from(Origin other) {
    return new SocketTransport(this, other);
  }

  private int addFlow(IpSocket socket) throws ErrnoException {
    int number = 0;
    while (flows.containsKey(number)) {
      number++;
    }
    try {
      if (!isPrivileged) {
        socket.keepErrors(false);
      }
      poll(socket, SocketKind.UDP, number);
    } catch (ErrnoException e) {
      socket.close();
      throw e;
    }
    flows.put(number, new Flow(socket, socket.port(), newLabel()));
    return number;
  }

  private int newLabel() {
    return random.nextInt(FIRST_LABEL, LABEL_LIMIT);
  }

  private int labelOf(SocketKind kind, IpVersion version, int flow) {
    return kind == SocketKind.RAW_TCP
        ? tcp(version).labelOf(flow, this::newLabel)
        : flow(flow).label();
  }

  @Override
  public int openFlow() throws ErrnoException {
    return addFlow(flow(0).socket().openSibling());
  }

  @Override
  public void closeFlow(int flow) {
    IpSocket socket = flow(flow).socket();
    flows.remove(flow);
    poller.remove(socket.descriptor());
    socket.close();
  }

  private Flow flow(int number) {
    return Objects.requireNonNull(flows.get(number), "the flow is closed");
  }

  private void openIcmp(IpVersion version) throws ErrnoException {
    IpSocket socket;
    if (isPrivileged) {
      socket = IpSocket.raw(version, IpSocket.icmpOf(version));
    } else {
      try {
        socket = IpSocket.ping(version);
      } catch (ErrnoException groupMayNotPing) {
        return;
      }
    }
    others.put(new Key(SocketKind.ICMP, version), adopt(socket, SocketKind.ICMP, 0));
    if (isPrivileged) {
      filterIcmp(version, socket);
    } else {
      socket.keepErrors(false);
    }
  }

  /** A raw socket gets the replies to every program's pings, so it takes none until we ping. */
  private void filterIcmp(IpVersion version, IpSocket socket) throws ErrnoException {
    int[] types =
        version == IpVersion.V4
            ? new int[] {
              EchoProbe.IPV4_REPLY, Icmpv4Error.DESTINATION_UNREACHABLE, Icmpv4Error.TIME_EXCEEDED
            }
            : new int[] {
              EchoProbe.REPLY,
              Icmpv6Error.DESTINATION_UNREACHABLE,
              Icmpv6Error.PACKET_TOO_BIG,
              Icmpv6Error.TIME_EXCEEDED
            };
    socket.passTypes(Arrays.copyOfRange(types, pinged.contains(version) ? 0 : 1, types.length));
  }

  private IpSocket adopt(IpSocket socket, SocketKind kind, int flow) throws ErrnoException {
    return poll(resources.add(socket), kind, flow);
  }

  private IpSocket poll(IpSocket socket, SocketKind kind, int flow) throws ErrnoException {
    if (origin.linkIndex() != 0) {
      socket.bindToLink(origin.linkIndex());
    }
    poller.add(
        socket.descriptor(),
        () -> {
          Receiver to = Objects.requireNonNull(receiver);
          socket.receiveErrors(to::onError);
          socket.receiveWaiting(received -> to.onDatagram(kind, flow, received));
        });
    return socket;
  }

  @Override
  public void listen(int port) throws IOException {
    requirePrivilege("send the Hop-by-Hop option");
    IpSocket socket = adopt(openUdp(port), SocketKind.LISTENING_UDP, 0);
    for (IpVersion version : IpVersion.values()) {
      others.put(new Key(SocketKind.LISTENING_UDP, version), socket);
    }
  }

  @Override
  public void openRaw(SocketKind kind, IpVersion version, int port) throws IOException {
    requirePrivilege(kind == SocketKind.RAW_SCTP ? "send SCTP without UDP" : "send UDP options");
    IpSocket socket = adopt(IpSocket.raw(version, kind.protocol(version)), kind, 0);
    socket.passPort(port);
    others.put(new Key(kind, version), socket);
  }

  @Override
  public KernelConnection connect(Endpoint peer, int flow) throws ErrnoException {
    // The checksum of a raw segment covers the source, so the kernel cannot be left to choose it.
    IpAddress source = sourceTowards(peer);
    if (source.equals(IpAddress.UNSPECIFIED)) {
      throw new ErrnoException("connect", Errno.ENETUNREACH);
    }
    IpVersion version = peer.address().version();
    return tcp(version)
        .connect(source, origin.mark(), peer, labelOf(SocketKind.RAW_TCP, version, flow));
  }

  private TcpSockets tcp(IpVersion version) {
    return version == IpVersion.V4 ? ipv4Tcp : ipv6Tcp;
  }

  private void onSegment(Datagram received) {
    Objects.requireNonNull(receiver).onDatagram(SocketKind.RAW_TCP, 0, received);
  }

  private void requirePrivilege(String purpose) throws SetupException {
    if (!isPrivileged) {
      throw SetupException.missingCapability("CAP_NET_RAW", purpose);
    }
  }

  private static IpSocket openUdp(int port) throws IOException {
    try {
      return IpSocket.udp(port);
    } catch (ErrnoException e) {
      throw switch (e.errno()) {
        case Errno.EADDRINUSE ->
            new SetupException(
                "UDP port " + port + " is in use",
                "stop the program that has it ('ss -ulpn' names it), or choose another --port");
        case Errno.EACCES ->
            SetupException.missingCapability("CAP_NET_BIND_SERVICE", "listen on port " + port);
        case Errno.EAFNOSUPPORT ->
            new SetupException("this kernel has IPv6 switched off", "boot it with IPv6");
        default -> e;
      };
    }
  }

  @Override
  public void hearPacketTooBig() throws ErrnoException {
    if (!isPrivileged) {
      for (Flow flow : flows.values()) {
        flow.socket().keepErrors(true);
      }
    }
  }

  @Override
  public void send(SocketKind kind, int flow, int hopLimit, Datagram datagram)
      throws ErrnoException {
    IpVersion version = datagram.peer().address().version();
    boolean fragments = kind == SocketKind.FRAGMENTED_ICMP;
    IpSocket socket = require(fragments ? SocketKind.ICMP : kind, version, flow);
    if (kind == SocketKind.ICMP && pinged.add(version) && isPrivileged) {
      filterIcmp(version, socket);
    }
    IpAddress source =
        datagram.local().equals(IpAddress.UNSPECIFIED) ? origin.source() : datagram.local();
    Datagram sourced = new Datagram(datagram.peer(), source, datagram.option(), datagram.payload());
    IpSocket.Headers headers =
        new IpSocket.Headers(labelOf(kind, version, flow), hopLimit, origin.mark());
    if (fragments) {
      socket.sendInFragments(sourced, headers);
    } else {
      socket.send(sourced, headers);
    }
  }

  @Override
  public void reply(SocketKind kind, int flow, Datagram answer) throws ErrnoException {
    require(kind, answer.peer().address().version(), flow).send(answer);
  }

  private IpSocket require(SocketKind kind, IpVersion version, int flow) throws ErrnoException {
    IpSocket socket =
        switch (kind) {
          case UDP -> flow(flow).socket();
          case RAW_TCP -> tcp(version).raw();
          default -> others.get(new Key(kind, version));
        };
    if (socket == null) {
      throw new ErrnoException("send", Errno.EACCES);
    }
    return socket;
  }

  @Override
  public void receive(long timeoutNanos, Receiver newReceiver) throws IOException {
    receiver = newReceiver;
    ipv4Tcp.closeRawIfIdle();
    ipv6Tcp.closeRawIfIdle();
    poller.await(timeoutNanos);
  }

  @Override
  public boolean isPrivileged() {
    return isPrivileged;
  }

  @Override
  public boolean mayPing(IpVersion version) {
    return others.containsKey(new Key(SocketKind.ICMP, version));
  }

  @Override
  public boolean mayCleanCache() {
    return CachedMtuCleaner.isPermitted(kernel);
  }

  @Override
  public int localPort(SocketKind kind, IpVersion version, int flow) {
    if (kind == SocketKind.UDP) {
      return flow(flow).port();
    }
    IpSocket socket = others.get(new Key(kind, version));
    return socket == null ? 0 : socket.port();
  }

  @Override
  public int linkMtuTowards(Endpoint peer) {
    return LinkMtu.towards(peer, origin, kernel, links);
  }

  @Override
  public IpAddress sourceTowards(Endpoint peer) {
    return origin.source().equals(IpAddress.UNSPECIFIED)
        ? kernel.sourceFor(origin.towards(peer))
        : origin.source();
  }
}
