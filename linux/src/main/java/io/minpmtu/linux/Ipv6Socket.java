package io.minpmtu.linux;

import static io.minpmtu.linux.Descriptor.AF_INET6;

import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.IpProtocol;
import io.minpmtu.codec.Ipv6Address;
import io.minpmtu.codec.MalformedPacketException;
import io.minpmtu.codec.MinPmtuOption;
import io.minpmtu.codec.Unsigned;
import java.io.Closeable;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A UDP or ICMPv6 socket whose datagrams can carry the Min-PMTU option. */
public final class Ipv6Socket implements Closeable {
  private static final int SOL_IPV6 = 41;
  private static final int IPV6_FLOWINFO = 11;
  private static final int IPV6_MTU_DISCOVER = 23;
  private static final int IPV6_RECVERR = 25;
  private static final int IPV6_V6ONLY = 26;
  private static final int IPV6_RECVPKTINFO = 49;
  private static final int IPV6_PKTINFO = 50;
  private static final int IPV6_HOPLIMIT = 52;
  private static final int IPV6_RECVHOPOPTS = 53;
  private static final int IPV6_HOPOPTS = 54;
  private static final int IPV6_DONTFRAG = 62;
  private static final int IPV6_FREEBIND = 78;
  private static final int IPV6_PMTUDISC_PROBE = 3;
  private static final int IPV6_PMTUDISC_INTERFACE = 4;
  private static final int ICMP6_FILTER = 1;
  private static final int SO_BINDTOIFINDEX = 62;
  private static final int MSG_ERRQUEUE = 0x2000;
  private static final int SO_EE_ORIGIN_ICMP6 = 3;

  private static final ByteOrder NATIVE = ByteOrder.nativeOrder();
  private static final int OFFENDER_ADDRESS = 24;
  private static final int PKTINFO_LENGTH = 20;

  // Our memory: header, iovec, socket address, control messages, data.
  private static final int IOVEC = MessageHeader.LENGTH;
  private static final int NAME = IOVEC + MessageHeader.IOVEC_LENGTH;
  private static final int CONTROL = 128;
  private static final int DATA = 4096;
  private static final int MAX_DATA_LENGTH = Unsigned.MAX_U16;

  private static final int BUFFER_BYTES = 2 << 20;
  private static final int MAX_DATAGRAMS_AT_ONCE = 512;
  private static final int MAX_RETRIES = 3;

  private final Descriptor socket;
  private final NativeBuffer memory = NativeBuffer.allocate(DATA + MAX_DATA_LENGTH);
  private final ControlMessages control = new ControlMessages(memory, CONTROL);
  private final int protocol;
  private boolean keepsErrors;

  /**
   * It never fragments, and only its link limits its size: it neither obeys the kernel's cached
   * path MTU nor, through the errors that UDP draws, changes it.
   */
  private Ipv6Socket(Descriptor socket, int protocol) throws ErrnoException {
    this.socket = socket;
    this.protocol = protocol;
    socket.setOption(SOL_IPV6, IPV6_MTU_DISCOVER, IPV6_PMTUDISC_INTERFACE);
    socket.setOption(SOL_IPV6, IPV6_DONTFRAG, 1);
    socket.setOption(SOL_IPV6, IPV6_RECVPKTINFO, 1);
    socket.setOption(SOL_IPV6, IPV6_RECVHOPOPTS, 1);
    socket.growReceiveBuffer(BUFFER_BYTES);
    socket.growSendBuffer(BUFFER_BYTES);
    MessageHeader.link(memory, 0, NAME, Endpoint.LENGTH, IOVEC);
    memory.struct().putLong(MessageHeader.CONTROL, memory.address() + CONTROL);
  }

  /** Opens a UDP socket on a port, or on any free port for 0. */
  public static Ipv6Socket udp(int port) throws ErrnoException {
    return Descriptor.open(
        AF_INET6,
        Descriptor.SOCK_DGRAM,
        0,
        socket -> {
          socket.setOption(SOL_IPV6, IPV6_V6ONLY, 1);
          // An answer must come from the address that was asked, be it one of a local prefix.
          socket.setOption(SOL_IPV6, IPV6_FREEBIND, 1);
          socket.bind(Endpoint.any(port));
          return new Ipv6Socket(socket, IpProtocol.UDP);
        });
  }

  /** Opens a socket that receives these ICMPv6 types. It needs CAP_NET_RAW. */
  public static Ipv6Socket icmpv6(int... types) throws ErrnoException {
    return Descriptor.open(
        AF_INET6,
        Descriptor.SOCK_RAW,
        IpProtocol.ICMPV6,
        socket -> {
          passOnly(socket, types);
          return new Ipv6Socket(socket, IpProtocol.ICMPV6);
        });
  }

  /** Opens a socket for Echo messages alone, if {@code ping_group_range} has this user's group. */
  public static Ipv6Socket ping() throws ErrnoException {
    return Descriptor.open(
        AF_INET6,
        Descriptor.SOCK_DGRAM,
        IpProtocol.ICMPV6,
        socket -> new Ipv6Socket(socket, IpProtocol.ICMPV6));
  }

  /** Changes the types that a socket from {@link #icmpv6} receives. */
  public void passOnly(int... types) throws ErrnoException {
    passOnly(socket, types);
  }

  static void passOnly(Descriptor icmpSocket, int... types) throws ErrnoException {
    int[] blocked = new int[256 / Integer.SIZE];
    Arrays.fill(blocked, -1);
    for (int type : types) {
      blocked[type / Integer.SIZE] &= ~(1 << (type % Integer.SIZE));
    }
    icmpSocket.setOption(IpProtocol.ICMPV6, ICMP6_FILTER, blocked);
  }

  public Descriptor descriptor() {
    return socket;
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
   * @param tooBigToo with Packet Too Big, which the kernel then also caches
   */
  public void keepErrors(boolean tooBigToo) throws ErrnoException {
    socket.setOption(SOL_IPV6, IPV6_RECVERR, 1);
    if (tooBigToo) {
      socket.setOption(SOL_IPV6, IPV6_MTU_DISCOVER, IPV6_PMTUDISC_PROBE);
    }
    keepsErrors = true;
  }

  public void send(Datagram datagram) throws ErrnoException {
    send(datagram, 0, 0);
  }

  /** For a flow label or a hop limit of 0, the kernel chooses. */
  public void send(Datagram datagram, int flowLabel, int hopLimit) throws ErrnoException {
    long sent = trySend(datagram, flowLabel, hopLimit);
    if (sent < 0 && flowLabel != 0 && Errno.last() == Errno.EINVAL) {
      // Once any program has leased a label for itself alone, the kernel refuses unleased ones.
      sent = trySend(datagram, 0, hopLimit);
    }
    // A call may fail only to tell of an error that an earlier datagram drew.
    for (int i = 0; sent < 0 && keepsErrors && i < MAX_RETRIES; i++) {
      sent = trySend(datagram, flowLabel, hopLimit);
    }
    Errno.check("send", sent);
  }

  private long trySend(Datagram datagram, int flowLabel, int hopLimit) {
    datagram.peer().write(memory, NAME);
    control.setLength(0);
    ByteBuffer origin = control.add(SOL_IPV6, IPV6_PKTINFO, PKTINFO_LENGTH);
    datagram.local().write(origin);
    origin.putInt(0);
    if (flowLabel != 0) {
      control.add(SOL_IPV6, IPV6_FLOWINFO, Integer.BYTES).putInt(flowLabel);
    }
    if (hopLimit != 0) {
      control.add(SOL_IPV6, IPV6_HOPLIMIT, Integer.BYTES).order(NATIVE).putInt(hopLimit);
    }
    MinPmtuOption option = datagram.option();
    if (option != null) {
      // The kernel fills in Next Header.
      option.writeHeader(control.add(SOL_IPV6, IPV6_HOPOPTS, MinPmtuOption.HEADER_LENGTH), 0);
    }
    datagram.payload().write(memory.wire().position(DATA));
    setLengths(control.length(), datagram.payload().length());
    return Libc.CALLS.sendmsg(socket.fd(), memory.address(), 0);
  }

  /** Hands over the waiting datagrams, but not so many that a flood starves the thread. */
  public void receiveWaiting(Consumer<Datagram> consumer) throws ErrnoException {
    for (int i = 0; i < MAX_DATAGRAMS_AT_ONCE; i++) {
      Bytes payload = receive(0);
      if (payload == null) {
        return;
      }
      ByteBuffer info = control.find(SOL_IPV6, IPV6_PKTINFO);
      ByteBuffer header = control.find(SOL_IPV6, IPV6_HOPOPTS);
      consumer.accept(
          new Datagram(
              Endpoint.read(memory, NAME),
              info == null ? Ipv6Address.UNSPECIFIED : Ipv6Address.parse(info),
              header == null ? null : optionIn(header),
              payload));
    }
  }

  /** Hands over what {@link #keepErrors} has kept. The kernel leaves out the option. */
  public void receiveErrors(Consumer<PathError> consumer) throws ErrnoException {
    for (int i = 0; keepsErrors && i < MAX_DATAGRAMS_AT_ONCE; i++) {
      Bytes data = receive(MSG_ERRQUEUE);
      if (data == null) {
        return;
      }
      // struct sock_extended_err { int errno; char origin, type, code, pad; int info, data; }
      ByteBuffer error = control.find(SOL_IPV6, IPV6_RECVERR);
      if (error != null && error.get(4) == SO_EE_ORIGIN_ICMP6) {
        consumer.accept(
            new PathError(
                Ipv6Address.parse(error.position(OFFENDER_ADDRESS)),
                Unsigned.u8(error, 5),
                Unsigned.u8(error, 6),
                error.order(NATIVE).getInt(8),
                protocol,
                Endpoint.read(memory, NAME),
                null,
                data));
      }
    }
  }

  private @Nullable Bytes receive(int flags) throws ErrnoException {
    setLengths(DATA - CONTROL, MAX_DATA_LENGTH);
    long length = Libc.CALLS.recvmsg(socket.fd(), memory.address(), flags);
    if (length < 0 && (keepsErrors || Errno.last() == Errno.EAGAIN)) {
      return null;
    }
    Errno.check("receive", length);
    control.setLength(memory.struct().getLong(MessageHeader.CONTROL_LENGTH));
    return Bytes.read(memory.wire().position(DATA), (int) length);
  }

  private static @Nullable MinPmtuOption optionIn(ByteBuffer header) {
    try {
      return MinPmtuOption.parseHeader(header);
    } catch (MalformedPacketException e) {
      // The option is only a hint, so the datagram is as good without it.
      return null;
    }
  }

  private void setLengths(int controlLength, int dataLength) {
    memory.struct().putInt(MessageHeader.NAME_LENGTH, Endpoint.LENGTH);
    memory.struct().putLong(MessageHeader.CONTROL_LENGTH, controlLength);
    MessageHeader.setData(memory, IOVEC, memory.address() + DATA, dataLength);
  }

  @Override
  public void close() {
    socket.close();
  }
}
