package io.minpmtu.linux.socket;

import static io.minpmtu.linux.socket.IpOptions.IPV6_DONTFRAG;
import static io.minpmtu.linux.socket.IpOptions.IPV6_FREEBIND;
import static io.minpmtu.linux.socket.IpOptions.IPV6_HOPOPTS;
import static io.minpmtu.linux.socket.IpOptions.IPV6_MTU;
import static io.minpmtu.linux.socket.IpOptions.IPV6_MTU_DISCOVER;
import static io.minpmtu.linux.socket.IpOptions.IPV6_RECVERR;
import static io.minpmtu.linux.socket.IpOptions.IPV6_RECVHOPOPTS;
import static io.minpmtu.linux.socket.IpOptions.IPV6_RECVPKTINFO;
import static io.minpmtu.linux.socket.IpOptions.IPV6_UNICAST_HOPS;
import static io.minpmtu.linux.socket.IpOptions.IPV6_V6ONLY;
import static io.minpmtu.linux.socket.IpOptions.IP_MTU_DISCOVER;
import static io.minpmtu.linux.socket.IpOptions.IP_RECVERR;
import static io.minpmtu.linux.socket.IpOptions.PMTUDISC_INTERFACE;
import static io.minpmtu.linux.socket.IpOptions.PMTUDISC_OMIT;
import static io.minpmtu.linux.socket.IpOptions.PMTUDISC_PROBE;
import static io.minpmtu.linux.socket.IpOptions.SOL_IP;
import static io.minpmtu.linux.socket.IpOptions.SOL_IPV6;

import io.minpmtu.codec.IpProtocol;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.codec.TcpSegment;
import io.minpmtu.codec.Unsigned;
import io.minpmtu.linux.Descriptor;
import io.minpmtu.linux.Errno;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.Libc;
import java.io.Closeable;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A socket for probes. It fragments only on request, and only its link limits its size. In IPv6 its
 * datagrams can carry the Min-PMTU option.
 */
public final class IpSocket implements Closeable {
  private static final int SOL_RAW = 255;
  private static final int ICMP_FILTER = 1;
  private static final int SO_BINDTOIFINDEX = 62;
  private static final int LOAD_SHORT_AFTER_INDEX = 0x48;
  private static final int JUMP_IF_ANY_BIT = 0x45;
  private static final int TCP_FLAGS_OFFSET = 12;
  private static final int INDEX_FROM_CONSTANT = 0x01;
  private static final int INDEX_FROM_IPV4_HEADER = 0xB1;

  private static final int BUFFER_BYTES = 2 << 20;
  private static final int MAX_DATAGRAMS_AT_ONCE = 512;
  private static final int MAX_RETRIES = 3;
  private static final int ROUTES_HOP_LIMIT = -1;

  private final Descriptor socket;
  private final int protocol;
  private final boolean hasIpv6;
  private final boolean hasIpv4;
  private final DatagramMemory memory;
  private final boolean isIpv6Ping;
  private boolean keepsErrors;
  private int ipv6Discovery = PMTUDISC_INTERFACE;

  /** How a datagram leaves. For a flow label or a hop limit of 0, the kernel chooses. */
  public record Headers(int flowLabel, int hopLimit, int mark) {
    static final Headers DEFAULT = new Headers(0, 0, 0);
  }

  private IpSocket(
      Descriptor socket, int family, int type, int protocol, @Nullable DatagramMemory shared)
      throws ErrnoException {
    this.socket = socket;
    this.protocol = protocol;
    hasIpv6 = family == Descriptor.AF_INET6;
    hasIpv4 = !hasIpv6 || (type == Descriptor.SOCK_DGRAM && protocol == IpProtocol.UDP);
    isIpv6Ping = type == Descriptor.SOCK_DGRAM && protocol == IpProtocol.ICMPV6;
    memory = new DatagramMemory(socket, hasIpv6, type == Descriptor.SOCK_RAW, shared);
    if (hasIpv6) {
      socket.setOption(SOL_IPV6, IPV6_MTU_DISCOVER, PMTUDISC_INTERFACE);
      socket.setOption(SOL_IPV6, IPV6_DONTFRAG, 1);
      socket.setOption(SOL_IPV6, IPV6_RECVPKTINFO, 1);
      socket.setOption(SOL_IPV6, IPV6_RECVHOPOPTS, 1);
      // An answer must come from the address that was asked, be it one of a local prefix.
      socket.setOption(SOL_IPV6, IPV6_FREEBIND, 1);
    }
    if (hasIpv4) {
      socket.setOption(SOL_IP, IP_MTU_DISCOVER, PMTUDISC_PROBE);
    }
    if (!hasIpv6 && type == Descriptor.SOCK_RAW) {
      socket.setOption(SOL_IP, IpOptions.IP_RECVFRAGSIZE, 1);
    }
    socket.growReceiveBuffer(BUFFER_BYTES);
    socket.growSendBuffer(BUFFER_BYTES);
  }

  /** Opens a UDP socket for both versions of IP on a port, or on any free port for 0. */
  public static IpSocket udp(int port) throws ErrnoException {
    return udp(port, null);
  }

  private static IpSocket udp(int port, @Nullable DatagramMemory shared) throws ErrnoException {
    return Descriptor.open(
        Descriptor.AF_INET6,
        Descriptor.SOCK_DGRAM,
        0,
        socket -> {
          socket.setOption(SOL_IPV6, IPV6_V6ONLY, 0);
          socket.bind(Endpoint.any(port));
          return new IpSocket(
              socket, Descriptor.AF_INET6, Descriptor.SOCK_DGRAM, IpProtocol.UDP, shared);
        });
  }

  /**
   * Opens a UDP socket on any free port, for the same thread. It shares this socket's buffer,
   * because a closed socket's own would stay until a full garbage collection.
   */
  public IpSocket openSibling() throws ErrnoException {
    return udp(0, memory);
  }

  /** Opens a socket for all packets of a protocol, from its header on. It needs CAP_NET_RAW. */
  public static IpSocket raw(IpVersion version, int protocol) throws ErrnoException {
    return open(version, Descriptor.SOCK_RAW, protocol);
  }

  /** Opens a socket for Echo messages alone, if {@code ping_group_range} has this user's group. */
  public static IpSocket ping(IpVersion version) throws ErrnoException {
    return open(version, Descriptor.SOCK_DGRAM, icmpOf(version));
  }

  public static int icmpOf(IpVersion version) {
    return version == IpVersion.V4 ? IpProtocol.ICMP : IpProtocol.ICMPV6;
  }

  private static IpSocket open(IpVersion version, int type, int protocol) throws ErrnoException {
    int family = version == IpVersion.V4 ? Descriptor.AF_INET : Descriptor.AF_INET6;
    return Descriptor.open(
        family, type, protocol, socket -> new IpSocket(socket, family, type, protocol, null));
  }

  /** Makes a raw ICMP socket receive these types only. */
  public void passTypes(int... types) throws ErrnoException {
    if (hasIpv6) {
      passTypes(socket, types);
    } else {
      socket.setOption(SOL_RAW, ICMP_FILTER, blockingAllBut(types)[0]);
    }
  }

  static void passTypes(Descriptor icmpv6Socket, int... types) throws ErrnoException {
    icmpv6Socket.setOption(IpProtocol.ICMPV6, ICMP_FILTER, blockingAllBut(types));
  }

  private static int[] blockingAllBut(int... types) {
    int[] blocked = new int[256 / Integer.SIZE];
    Arrays.fill(blocked, -1);
    for (int type : types) {
      blocked[type / Integer.SIZE] &= ~(1 << (type % Integer.SIZE));
    }
    return blocked;
  }

  /** Makes a raw UDP or SCTP socket receive only what comes from this port, or goes to it. */
  public void passPort(int port) throws ErrnoException {
    int[][] program = {
      findTransportHeader(),
      {LOAD_SHORT_AFTER_INDEX, 0, 0, 0},
      {SocketFilter.JUMP_IF_EQUAL, 2, 0, port},
      {LOAD_SHORT_AFTER_INDEX, 0, 0, 2},
      {SocketFilter.JUMP_IF_EQUAL, 0, 1, port},
      {SocketFilter.RETURN, 0, 0, Integer.MAX_VALUE},
      {SocketFilter.RETURN, 0, 0, 0},
    };
    SocketFilter.attach(socket, program);
  }

  /** Makes a raw socket receive only what goes to these ports, of which there are at most 255. */
  public void passDestinationPorts(int... ports) throws ErrnoException {
    int[][] program = new int[ports.length + 4][];
    program[0] = findTransportHeader();
    program[1] = new int[] {LOAD_SHORT_AFTER_INDEX, 0, 0, 2};
    for (int i = 0; i < ports.length; i++) {
      program[2 + i] = new int[] {SocketFilter.JUMP_IF_EQUAL, ports.length - i, 0, ports[i]};
    }
    program[ports.length + 2] = new int[] {SocketFilter.RETURN, 0, 0, 0};
    program[ports.length + 3] = new int[] {SocketFilter.RETURN, 0, 0, Integer.MAX_VALUE};
    SocketFilter.attach(socket, program);
  }

  /** Makes a raw TCP socket receive only the segments that have SYN. */
  public void passSyn() throws ErrnoException {
    int[][] program = {
      findTransportHeader(),
      {LOAD_SHORT_AFTER_INDEX, 0, 0, TCP_FLAGS_OFFSET},
      {JUMP_IF_ANY_BIT, 0, 1, TcpSegment.SYN},
      {SocketFilter.RETURN, 0, 0, Integer.MAX_VALUE},
      {SocketFilter.RETURN, 0, 0, 0},
    };
    SocketFilter.attach(socket, program);
  }

  /** IPv4 hands over its own header too. */
  private int[] findTransportHeader() {
    return new int[] {hasIpv6 ? INDEX_FROM_CONSTANT : INDEX_FROM_IPV4_HEADER, 0, 0, 0};
  }

  public Descriptor descriptor() {
    return socket;
  }

  public int protocol() {
    return protocol;
  }

  /** Of a UDP socket. */
  public int port() {
    byte[] name = new byte[Endpoint.LENGTH];
    Libc.CALLS.getsockname(socket.fd(), name, new int[] {name.length});
    return Unsigned.u16(ByteBuffer.wrap(name), 2);
  }

  /** Whether this process has CAP_NET_RAW, without which the option cannot be sent. */
  public boolean maySendOption() {
    return Libc.CALLS.setsockopt(socket.fd(), SOL_IPV6, IPV6_HOPOPTS, new byte[0], 0) == 0;
  }

  /** Makes it use one link only. */
  public void bindToLink(int linkIndex) throws ErrnoException {
    socket.setOption(Descriptor.SOL_SOCKET, SO_BINDTOIFINDEX, linkIndex);
  }

  /**
   * Keeps the errors that its own datagrams draw for {@link #receiveErrors}, as any user may.
   *
   * @param tooBigToo with IPv6's Packet Too Big, which the kernel then also caches
   */
  public void keepErrors(boolean tooBigToo) throws ErrnoException {
    if (hasIpv4) {
      socket.setOption(SOL_IP, IP_RECVERR, 1);
    }
    if (hasIpv6) {
      socket.setOption(SOL_IPV6, IPV6_RECVERR, 1);
      ipv6Discovery = tooBigToo ? PMTUDISC_PROBE : PMTUDISC_INTERFACE;
      socket.setOption(SOL_IPV6, IPV6_MTU_DISCOVER, ipv6Discovery);
    }
    keepsErrors = true;
  }

  public void send(Datagram datagram) throws ErrnoException {
    send(datagram, Headers.DEFAULT);
  }

  public void send(Datagram datagram, Headers headers) throws ErrnoException {
    int hopLimit = headers.hopLimit();
    if (isIpv6Ping) {
      // Before Linux 5.18 such a socket ignores a hop limit in a control message.
      socket.setOption(SOL_IPV6, IPV6_UNICAST_HOPS, hopLimit == 0 ? ROUTES_HOP_LIMIT : hopLimit);
    }
    sendMessage(datagram, headers.flowLabel(), isIpv6Ping ? 0 : hopLimit, headers.mark());
  }

  /** Sends an IPv6 datagram that exceeds its link's MTU, in fragments of at most 1280 bytes. */
  public void sendInFragments(Datagram datagram, Headers headers) throws ErrnoException {
    try {
      setFragmenting(true);
      send(datagram, headers);
    } finally {
      setFragmenting(false);
    }
  }

  private void setFragmenting(boolean isOn) throws ErrnoException {
    socket.setOption(SOL_IPV6, IPV6_MTU_DISCOVER, isOn ? PMTUDISC_OMIT : ipv6Discovery);
    socket.setOption(SOL_IPV6, IPV6_DONTFRAG, isOn ? 0 : 1);
    socket.setOption(SOL_IPV6, IPV6_MTU, isOn ? IpVersion.V6.minMtu() : 0);
  }

  private void sendMessage(Datagram datagram, int flowLabel, int hopLimit, int mark)
      throws ErrnoException {
    int label = flowLabel;
    long sent = memory.send(datagram, label, hopLimit, mark);
    if (sent < 0 && label != 0 && Errno.last() == Errno.EINVAL) {
      // Once any program has leased a label for itself alone, the kernel refuses unleased ones.
      label = 0;
      sent = memory.send(datagram, label, hopLimit, mark);
    }
    // A call may fail only to tell of an error that an earlier datagram drew.
    for (int i = 0; sent < 0 && keepsErrors && i < MAX_RETRIES; i++) {
      sent = memory.send(datagram, label, hopLimit, mark);
    }
    Errno.check("send", sent);
  }

  /** Hands over the waiting datagrams, but not so many that a flood starves the thread. */
  public void receiveWaiting(Consumer<Datagram> consumer) throws ErrnoException {
    for (int i = 0; i < MAX_DATAGRAMS_AT_ONCE; i++) {
      long length = memory.receive(false);
      if (length < 0 && (keepsErrors || Errno.last() == Errno.EAGAIN)) {
        return;
      }
      Datagram received = memory.datagram((int) Errno.check("receive", length));
      if (received != null) {
        consumer.accept(received);
      }
    }
  }

  /** Hands over what {@link #keepErrors} has kept. */
  public void receiveErrors(Consumer<PathError> consumer) {
    for (int i = 0; keepsErrors && i < MAX_DATAGRAMS_AT_ONCE; i++) {
      long length = memory.receive(true);
      if (length < 0) {
        return;
      }
      PathError error = memory.error((int) length, protocol, port());
      if (error != null) {
        consumer.accept(error);
      }
    }
  }

  @Override
  public void close() {
    socket.close();
  }
}
