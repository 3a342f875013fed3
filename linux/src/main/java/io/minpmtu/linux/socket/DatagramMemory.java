package io.minpmtu.linux.socket;

import static io.minpmtu.linux.socket.IpOptions.IPV6_FLOWINFO;
import static io.minpmtu.linux.socket.IpOptions.IPV6_HOPLIMIT;
import static io.minpmtu.linux.socket.IpOptions.IPV6_HOPOPTS;
import static io.minpmtu.linux.socket.IpOptions.IPV6_PKTINFO;
import static io.minpmtu.linux.socket.IpOptions.IPV6_RECVERR;
import static io.minpmtu.linux.socket.IpOptions.IP_PKTINFO;
import static io.minpmtu.linux.socket.IpOptions.IP_RECVERR;
import static io.minpmtu.linux.socket.IpOptions.IP_TTL;
import static io.minpmtu.linux.socket.IpOptions.SOL_IP;
import static io.minpmtu.linux.socket.IpOptions.SOL_IPV6;

import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.Icmpv4Error;
import io.minpmtu.codec.Icmpv6Error;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.Ipv4Packet;
import io.minpmtu.codec.MalformedPacketException;
import io.minpmtu.codec.MinPmtuOption;
import io.minpmtu.codec.Unsigned;
import io.minpmtu.linux.Descriptor;
import io.minpmtu.linux.Libc;
import io.minpmtu.linux.NativeBuffer;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.jspecify.annotations.Nullable;

/** An {@link IpSocket}'s datagrams and errors, as {@code sendmsg} and {@code recvmsg} have them. */
final class DatagramMemory {
  private static final int MSG_ERRQUEUE = 0x2000;
  private static final ByteOrder NATIVE = ByteOrder.nativeOrder();

  // struct sock_extended_err { int errno; char origin, type, code, pad; int info, data; }
  private static final int ORIGIN_ICMP = 2;
  private static final int ORIGIN_ICMP6 = 3;
  private static final int IPV4_OFFENDER = 20;
  private static final int IPV6_OFFENDER = 24;

  // Our memory: header, iovec, socket address, control messages, data.
  private static final int IOVEC = MessageHeader.LENGTH;
  private static final int NAME = IOVEC + MessageHeader.IOVEC_LENGTH;
  private static final int CONTROL = 128;
  private static final int DATA = 4096;
  private static final int MAX_DATA_LENGTH = Unsigned.MAX_U16;

  private final Descriptor socket;
  private final boolean hasIpv6;
  private final boolean isRaw;
  private final NativeBuffer memory;
  private final ControlMessages control;

  /** Nothing stays in it between calls, so the sockets of one thread may share it. */
  DatagramMemory(
      Descriptor socket, boolean hasIpv6, boolean isRaw, @Nullable DatagramMemory sharedWith) {
    memory = sharedWith == null ? NativeBuffer.allocate(DATA + MAX_DATA_LENGTH) : sharedWith.memory;
    control = new ControlMessages(memory, CONTROL);
    this.socket = socket;
    this.hasIpv6 = hasIpv6;
    this.isRaw = isRaw;
    MessageHeader.link(memory, 0, NAME, Endpoint.LENGTH, IOVEC);
    memory.struct().putLong(MessageHeader.CONTROL, memory.address() + CONTROL);
  }

  /** Gives the call's result. */
  long send(Datagram datagram, int flowLabel, int hopLimit, int mark) {
    // A raw socket takes a port for the number of a protocol.
    Endpoint peer = isRaw ? datagram.peer().withPort(0) : datagram.peer();
    if (hasIpv6) {
      peer.write(memory, NAME);
    } else {
      peer.writeIpv4(memory, NAME);
    }
    control.setLength(0);
    if (mark != 0) {
      control
          .add(Descriptor.SOL_SOCKET, IpOptions.SO_MARK, Integer.BYTES)
          .order(NATIVE)
          .putInt(mark);
    }
    if (peer.address().isIpv4()) {
      addIpv4Control(datagram, hopLimit);
    } else {
      addIpv6Control(datagram, flowLabel, hopLimit);
    }
    datagram.payload().write(memory.wire().position(DATA));
    setLengths(control.length(), datagram.payload().length());
    return Libc.CALLS.sendmsg(socket.fd(), memory.address(), 0);
  }

  private void addIpv4Control(Datagram datagram, int hopLimit) {
    // struct in_pktinfo { int link; source; unused }
    control.add(SOL_IP, IP_PKTINFO, 12).putInt(0).putInt((int) datagram.local().low()).putInt(0);
    if (hopLimit != 0) {
      control.add(SOL_IP, IP_TTL, Integer.BYTES).order(NATIVE).putInt(hopLimit);
    }
  }

  private void addIpv6Control(Datagram datagram, int flowLabel, int hopLimit) {
    // struct in6_pktinfo { source; int link }
    ByteBuffer origin = control.add(SOL_IPV6, IPV6_PKTINFO, 20);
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
  }

  /** Gives the call's result, for {@link #datagram} or {@link #error}. */
  long receive(boolean anError) {
    setLengths(DATA - CONTROL, MAX_DATA_LENGTH);
    long length = Libc.CALLS.recvmsg(socket.fd(), memory.address(), anError ? MSG_ERRQUEUE : 0);
    control.setLength(length < 0 ? 0 : memory.struct().getLong(MessageHeader.CONTROL_LENGTH));
    return length;
  }

  /** Null if it is too broken to be of use. */
  @Nullable Datagram datagram(int length) {
    Endpoint peer = Endpoint.read(memory, NAME);
    Bytes payload = Bytes.read(memory.wire().position(DATA), length);
    if (isRaw && !hasIpv6) {
      return withoutIpv4Header(peer, payload);
    }
    ByteBuffer info = control.find(SOL_IPV6, IPV6_PKTINFO);
    ByteBuffer header = control.find(SOL_IPV6, IPV6_HOPOPTS);
    return new Datagram(
        peer,
        info == null ? IpAddress.UNSPECIFIED : IpAddress.parse(info),
        header == null ? null : optionIn(header),
        payload);
  }

  private @Nullable Datagram withoutIpv4Header(Endpoint peer, Bytes packet) {
    try {
      Ipv4Packet parsed = Ipv4Packet.parse(packet.asBuffer());
      boolean wasFragmented = control.find(SOL_IP, IpOptions.IP_RECVFRAGSIZE) != null;
      return new Datagram(peer, parsed.destination(), null, parsed.payload(), wasFragmented);
    } catch (MalformedPacketException e) {
      return null;
    }
  }

  private static @Nullable MinPmtuOption optionIn(ByteBuffer header) {
    try {
      return MinPmtuOption.parseHeader(header);
    } catch (MalformedPacketException e) {
      // The option is only a hint, so the datagram is as good without it.
      return null;
    }
  }

  /** Null for an error of this host's own. The kernel leaves out the option and the size. */
  @Nullable PathError error(int length, int protocol, int sourcePort) {
    ByteBuffer kept =
        hasIpv6 ? control.find(SOL_IPV6, IPV6_RECVERR) : control.find(SOL_IP, IP_RECVERR);
    int origin = kept == null ? 0 : kept.get(4);
    if (kept == null || (origin != ORIGIN_ICMP && origin != ORIGIN_ICMP6)) {
      return null;
    }
    IpAddress from =
        hasIpv6
            ? IpAddress.parse(kept.position(IPV6_OFFENDER))
            : IpAddress.ipv4(kept.getInt(IPV4_OFFENDER));
    Bytes data = Bytes.read(memory.wire().position(DATA), length);
    int type = Unsigned.u8(kept, 5);
    int code = Unsigned.u8(kept, 6);
    int parameter = kept.order(NATIVE).getInt(8);
    return new PathError(
        from,
        origin == ORIGIN_ICMP
            ? Icmpv4Error.translate(type, code, parameter, data)
            : new Icmpv6Error(type, code, parameter, data),
        new PathError.Quote(protocol, Endpoint.read(memory, NAME), sourcePort, 0, null, data));
  }

  private void setLengths(int controlLength, int dataLength) {
    memory.struct().putInt(MessageHeader.NAME_LENGTH, Endpoint.LENGTH);
    memory.struct().putLong(MessageHeader.CONTROL_LENGTH, controlLength);
    MessageHeader.setData(memory, IOVEC, memory.address() + DATA, dataLength);
  }
}
