package io.minpmtu.linux.netlink;

import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpProtocol;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.codec.TcpSegment;
import io.minpmtu.codec.Unsigned;
import io.minpmtu.linux.socket.Endpoint;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.BitSet;
import java.util.List;
import java.util.concurrent.TimeUnit;

/**
 * Sockets as sock_diag asks for them and reports them.
 *
 * <pre>
 * 0        1       4            6           8       24     40          56       60       72
 * | family | state | local port | peer port | local | peer | link, ... | unread | unacked | ...
 * </pre>
 */
final class SocketMessages {
  static final int LISTEN = 10;

  private static final int SOCK_DIAG_BY_FAMILY = 20;
  private static final int SOCKET_ID_LENGTH = 48;
  private static final int NO_COOKIE = -1;
  private static final int STATE = 1;
  private static final int LOCAL_PORT = 4;
  private static final int PEER_PORT = 6;
  private static final int LOCAL = 8;
  private static final int PEER = 24;
  private static final int BOUND_LINK = 40;
  private static final int UNREAD_BYTES = 56;
  private static final int UNACKNOWLEDGED_BYTES = 60;
  private static final int STRUCT_LENGTH = 72;

  private static final int ESTABLISHED = 1;
  private static final int SYN_RECEIVED = 3;
  private static final int CLOSED = 7;
  private static final int CLOSE_WAIT = 8;

  private static final int INET_DIAG_MEMINFO = 1;
  private static final int INET_DIAG_INFO = 2;
  private static final int INET_DIAG_MARK = 15;
  private static final int WANTED_ATTRIBUTES =
      1 << (INET_DIAG_MEMINFO - 1) | 1 << (INET_DIAG_INFO - 1);

  // The fields of struct tcp_info.
  private static final int TIMEOUTS = 2;
  private static final int OPTIONS = 5;
  private static final int SEND_MSS = 16;
  private static final int MILLIS_SINCE_DATA = 52;
  private static final int RTT_MICROS = 68;
  private static final int ADVERTISED_MSS = 84;
  private static final int BYTES_ACKED = 120;
  private static final int BYTES_RECEIVED = 128;
  private static final int BYTES_NOT_SENT = 144;
  private static final int BYTES_SENT = 200;
  private static final int BYTES_RESENT = 208;
  private static final int OUT_OF_ORDER_PACKETS = 224;
  private static final int INFO_LENGTH = 228;

  private static final int TIMESTAMPS_LENGTH = 12;

  /** The time of a sender's first two timeouts, at the least. */
  private static final int MIN_GAP_MILLIS = 600;

  private SocketMessages() {}

  static Request dumpRequest(IpVersion version, int protocol, int states) {
    return start(Message.DUMP, version, protocol, states).u8(new int[SOCKET_ID_LENGTH]);
  }

  static Request findRequest(Endpoint local, Endpoint peer) {
    Request request =
        start(Message.ACK, peer.address().version(), IpProtocol.TCP, -1)
            .bigEndian(local.port() << Short.SIZE | peer.port());
    for (Endpoint end : List.of(local, peer)) {
      Bytes address = end.address().toOwnBytes();
      request.bytes(address).bytes(Bytes.zeros(IpAddress.LENGTH - address.length()));
    }
    return request.u32(0).u32(NO_COOKIE).u32(NO_COOKIE);
  }

  private static Request start(int flags, IpVersion version, int protocol, int states) {
    return new Request(SOCK_DIAG_BY_FAMILY, flags)
        .u8(Message.familyOf(version), protocol, WANTED_ATTRIBUTES, 0)
        .u32(states);
  }

  /** No connection from one of the servers' ports counts as opened by this host. */
  static SocketReport parse(Message message, BitSet serverPorts) {
    ByteBuffer body = Message.atLeast(message.body(), STRUCT_LENGTH);
    Attributes attributes = message.attributesAfter(STRUCT_LENGTH);
    ByteBuffer info = Message.atLeast(attributes.value(INET_DIAG_INFO), INFO_LENGTH);
    int state = Unsigned.u8(body, STATE);
    Endpoint local = endpointAt(body, LOCAL, LOCAL_PORT, body.getInt(BOUND_LINK));
    Endpoint peer = endpointAt(body, PEER, PEER_PORT, 0);
    int headers =
        peer.address().version().headerLength()
            + TcpSegment.HEADER_LENGTH
            + (info.get(OPTIONS) & 1) * TIMESTAMPS_LENGTH;
    int mss = info.getInt(SEND_MSS);
    int inFlight = body.getInt(UNACKNOWLEDGED_BYTES) - info.getInt(BYTES_NOT_SENT);
    boolean isOpen = state != CLOSED;
    return new SocketReport(
        local,
        peer,
        attributes.u32(INET_DIAG_MARK),
        stateOf(state),
        attributes.has(INET_DIAG_INFO)
            && countsItsSyn(state, info, inFlight)
            && !serverPorts.get(local.port()),
        TimeUnit.MICROSECONDS.toNanos(info.getInt(RTT_MICROS)),
        info.getLong(BYTES_ACKED) + info.getLong(BYTES_RECEIVED),
        mss == 0 ? 0 : headers + mss,
        isOpen && Unsigned.u8(info, TIMEOUTS) >= 2 ? headers + Math.min(mss, inFlight) : 0,
        isOpen && hasOldGap(body, info, attributes.u32(INET_DIAG_MEMINFO))
            ? headers + info.getInt(ADVERTISED_MSS)
            : 0);
  }

  private static SocketReport.State stateOf(int state) {
    return switch (state) {
      case SYN_RECEIVED, LISTEN -> SocketReport.State.UNCONFIRMED;
      case CLOSED -> SocketReport.State.DESTROYED;
      default -> SocketReport.State.TALKING;
    };
  }

  private static Endpoint endpointAt(ByteBuffer body, int addressOffset, int portOffset, int link) {
    ByteBuffer wire = body.duplicate().order(ByteOrder.BIG_ENDIAN);
    int length = body.get(0) == Message.AF_INET ? Integer.BYTES : IpAddress.LENGTH;
    return new Endpoint(
        IpAddress.fromOwnBytes(wire.slice(addressOffset, length)),
        Unsigned.u16(wire, portOffset),
        link);
  }

  /**
   * The kernel does not say which end has opened a connection, and a listener may have closed
   * since. But only the end that opened it counts its SYN among the acknowledged bytes.
   */
  private static boolean countsItsSyn(int state, ByteBuffer info, int inFlight) {
    long data = info.getLong(BYTES_SENT) - info.getLong(BYTES_RESENT);
    int fin = state == ESTABLISHED || state == CLOSE_WAIT ? 0 : 1;
    return info.getLong(BYTES_ACKED) + inFlight - data == 1 + fin;
  }

  /** Memory that is in use while there is nothing to read holds segments that are out of order. */
  private static boolean hasOldGap(ByteBuffer body, ByteBuffer info, int receiveMemory) {
    return receiveMemory > 0
        && body.getInt(UNREAD_BYTES) == 0
        && info.getInt(OUT_OF_ORDER_PACKETS) > 0
        && info.getInt(MILLIS_SINCE_DATA) >= MIN_GAP_MILLIS + 4 * info.getInt(RTT_MICROS) / 1000;
  }
}
