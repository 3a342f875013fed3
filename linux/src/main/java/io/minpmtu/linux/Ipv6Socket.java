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
import java.util.Arrays;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A UDP or ICMPv6 socket whose datagrams can carry the Min-PMTU option. */
public final class Ipv6Socket implements Closeable {
  private static final int SOL_IPV6 = 41;
  private static final int IPV6_FLOWINFO = 11;
  private static final int IPV6_MTU_DISCOVER = 23;
  private static final int IPV6_V6ONLY = 26;
  private static final int IPV6_RECVPKTINFO = 49;
  private static final int IPV6_PKTINFO = 50;
  private static final int IPV6_RECVHOPOPTS = 53;
  private static final int IPV6_HOPOPTS = 54;
  private static final int IPV6_DONTFRAG = 62;
  private static final int IPV6_FREEBIND = 78;
  private static final int IPV6_PMTUDISC_INTERFACE = 4;
  private static final int ICMP6_FILTER = 1;

  // struct cmsghdr { size_t length; int level; int type; }, each aligned to 8 bytes.
  private static final int CMSG_HEADER_LENGTH = 16;
  private static final int CMSG_TYPE = 12;
  private static final int PKTINFO_LENGTH = 20;

  // Our memory: header, iovec, socket address, control messages, data.
  private static final int IOVEC = MessageHeader.LENGTH;
  private static final int NAME = IOVEC + MessageHeader.IOVEC_LENGTH;
  private static final int CONTROL = 128;
  private static final int DATA = 4096;
  private static final int MAX_DATA_LENGTH = Unsigned.MAX_U16;

  private static final int BUFFER_BYTES = 2 << 20;
  private static final int MAX_DATAGRAMS_AT_ONCE = 512;

  private final Descriptor socket;
  private final NativeBuffer memory = NativeBuffer.allocate(DATA + MAX_DATA_LENGTH);
  private int flowLabel;

  private Ipv6Socket(Descriptor socket) throws ErrnoException {
    this.socket = socket;
    socket.setOption(SOL_IPV6, IPV6_RECVPKTINFO, 1);
    socket.setOption(SOL_IPV6, IPV6_RECVHOPOPTS, 1);
    socket.growReceiveBuffer(BUFFER_BYTES);
    socket.growSendBuffer(BUFFER_BYTES);
    MessageHeader.link(memory, 0, NAME, Endpoint.LENGTH, IOVEC);
    memory.struct().putLong(MessageHeader.CONTROL, memory.address() + CONTROL);
  }

  /**
   * Opens a UDP socket on a port, or on any free port for 0. It never fragments, and only its link
   * limits its size: it neither obeys the kernel's cached path MTU nor, through the errors that it
   * draws, changes it.
   */
  public static Ipv6Socket udp(int port) throws ErrnoException {
    return Descriptor.open(
        AF_INET6,
        Descriptor.SOCK_DGRAM,
        0,
        socket -> {
          socket.setOption(SOL_IPV6, IPV6_V6ONLY, 1);
          socket.setOption(SOL_IPV6, IPV6_MTU_DISCOVER, IPV6_PMTUDISC_INTERFACE);
          socket.setOption(SOL_IPV6, IPV6_DONTFRAG, 1);
          // An answer must come from the address that was asked, be it one of a local prefix.
          socket.setOption(SOL_IPV6, IPV6_FREEBIND, 1);
          socket.bind(Endpoint.any(port));
          return new Ipv6Socket(socket);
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
          socket.setOption(SOL_IPV6, IPV6_MTU_DISCOVER, IPV6_PMTUDISC_INTERFACE);
          return new Ipv6Socket(socket);
        });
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

  /** Gives its datagrams this flow label. The kernel's own would not steer the first hop. */
  public void setFlowLabel(int label) {
    flowLabel = label;
  }

  public void send(Datagram datagram) throws ErrnoException {
    long sent = send(datagram, flowLabel);
    if (sent < 0 && flowLabel != 0 && Errno.last() == Errno.EINVAL) {
      // Once any program has leased a label for itself alone, the kernel refuses unleased ones.
      sent = send(datagram, 0);
    }
    Errno.check("send", sent);
  }

  private long send(Datagram datagram, int label) {
    ByteBuffer wire = memory.wire();
    datagram.peer().write(memory, NAME);
    datagram.local().write(wire.position(CONTROL + CMSG_HEADER_LENGTH));
    wire.putInt(0);
    int end = finishControl(CONTROL, IPV6_PKTINFO, PKTINFO_LENGTH);
    if (label != 0) {
      wire.putInt(end + CMSG_HEADER_LENGTH, label);
      end = finishControl(end, IPV6_FLOWINFO, Integer.BYTES);
    }
    MinPmtuOption option = datagram.option();
    if (option != null) {
      // The kernel fills in Next Header.
      option.writeHeader(wire.position(end + CMSG_HEADER_LENGTH), 0);
      end = finishControl(end, IPV6_HOPOPTS, MinPmtuOption.HEADER_LENGTH);
    }
    datagram.payload().write(wire.position(DATA));
    setLengths(end - CONTROL, datagram.payload().length());
    return Libc.CALLS.sendmsg(socket.fd(), memory.address(), 0);
  }

  /** Writes the header of a control message whose data is in place, and gives its end. */
  private int finishControl(int at, int type, int dataLength) {
    int length = CMSG_HEADER_LENGTH + dataLength;
    memory.struct().putLong(at, length).putInt(at + Long.BYTES, SOL_IPV6);
    memory.struct().putInt(at + CMSG_TYPE, type);
    return at + aligned(length);
  }

  /** Hands over the waiting datagrams, but not so many that a flood starves the thread. */
  public void receiveWaiting(Consumer<Datagram> consumer) throws ErrnoException {
    for (int i = 0; i < MAX_DATAGRAMS_AT_ONCE; i++) {
      Datagram datagram = receive();
      if (datagram == null) {
        return;
      }
      consumer.accept(datagram);
    }
  }

  private @Nullable Datagram receive() throws ErrnoException {
    setLengths(DATA - CONTROL, MAX_DATA_LENGTH);
    long length = Libc.CALLS.recvmsg(socket.fd(), memory.address(), 0);
    if (length < 0 && Errno.last() == Errno.EAGAIN) {
      return null;
    }
    Errno.check("receive", length);
    ByteBuffer struct = memory.struct();
    Ipv6Address local = Ipv6Address.UNSPECIFIED;
    MinPmtuOption option = null;
    long end = CONTROL + struct.getLong(MessageHeader.CONTROL_LENGTH);
    for (int at = CONTROL; at + CMSG_HEADER_LENGTH <= end; at += aligned(struct.getLong(at))) {
      ByteBuffer data =
          memory
              .wire()
              .slice(at + CMSG_HEADER_LENGTH, (int) struct.getLong(at) - CMSG_HEADER_LENGTH);
      if (struct.getInt(at + CMSG_TYPE) == IPV6_PKTINFO) {
        local = Ipv6Address.parse(data);
      } else if (struct.getInt(at + CMSG_TYPE) == IPV6_HOPOPTS) {
        option = optionIn(data);
      }
    }
    Bytes payload = Bytes.read(memory.wire().position(DATA), (int) length);
    return new Datagram(Endpoint.read(memory, NAME), local, option, payload);
  }

  private static @Nullable MinPmtuOption optionIn(ByteBuffer header) {
    try {
      return MinPmtuOption.parseHeader(header);
    } catch (MalformedPacketException e) {
      // The option is only a hint, so the datagram is as good without it.
      return null;
    }
  }

  private void setLengths(int control, int data) {
    memory.struct().putInt(MessageHeader.NAME_LENGTH, Endpoint.LENGTH);
    memory.struct().putLong(MessageHeader.CONTROL_LENGTH, control);
    MessageHeader.setData(memory, IOVEC, memory.address() + DATA, data);
  }

  private static int aligned(long length) {
    return (int) (length + 7) & ~7;
  }

  @Override
  public void close() {
    socket.close();
  }
}
