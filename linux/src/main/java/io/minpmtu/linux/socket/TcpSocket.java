package io.minpmtu.linux.socket;

import static io.minpmtu.linux.socket.IpOptions.IPV6_V6ONLY;
import static io.minpmtu.linux.socket.IpOptions.SOL_IPV6;

import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpProtocol;
import io.minpmtu.codec.Unsigned;
import io.minpmtu.linux.Descriptor;
import io.minpmtu.linux.Errno;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.Libc;
import java.io.Closeable;
import java.nio.ByteBuffer;

/** A TCP connection of either version of IP that carries no data. No call on it blocks. */
public final class TcpSocket implements Closeable {
  /**
   * The priority of these connections' packets, by which a firewall rule can know them. Unlike a
   * mark, it has no say in routing. Queues read its low bits, which are those of any other packet.
   */
  public static final int PRIORITY = 0x2434_0000;

  private static final int SO_ERROR = 4;
  private static final int SO_PRIORITY = 12;
  private static final int SO_BINDTOIFINDEX = 62;
  private static final int IPV6_FLOWINFO_SEND = 33;
  private static final int TCP_INFO = 11;
  private static final int EINPROGRESS = 115;

  private static final int STATE_SYN_SENT = 2;
  private static final int STATE_CLOSE = 7;

  private final Descriptor socket;
  private final Endpoint peer;
  private final int port;

  private TcpSocket(Descriptor socket, Endpoint peer) {
    this.socket = socket;
    this.peer = peer;
    byte[] name = new byte[Endpoint.LENGTH];
    Libc.CALLS.getsockname(socket.fd(), name, new int[] {name.length});
    port = Unsigned.u16(ByteBuffer.wrap(name), 2);
  }

  /**
   * Takes a free port, and sends nothing yet.
   *
   * @param linkIndex the only link to use, or 0
   */
  public static TcpSocket bind(IpAddress source, int linkIndex, int mark, Endpoint peer)
      throws ErrnoException {
    return Descriptor.open(
        Descriptor.AF_INET6,
        Descriptor.SOCK_STREAM,
        0,
        socket -> {
          socket.setOption(SOL_IPV6, IPV6_V6ONLY, 0);
          socket.setOption(SOL_IPV6, IPV6_FLOWINFO_SEND, 1);
          setPriorityIfAllowed(socket);
          if (mark != 0) {
            socket.setOption(Descriptor.SOL_SOCKET, IpOptions.SO_MARK, mark);
          }
          if (linkIndex != 0) {
            socket.setOption(Descriptor.SOL_SOCKET, SO_BINDTOIFINDEX, linkIndex);
          }
          socket.bind(new Endpoint(source, 0, linkIndex).toBytes(0));
          return new TcpSocket(socket, peer);
        });
  }

  private static void setPriorityIfAllowed(Descriptor socket) throws ErrnoException {
    try {
      socket.setOption(Descriptor.SOL_SOCKET, SO_PRIORITY, PRIORITY);
    } catch (ErrnoException e) {
      // An agent that clamps has the capability, and others can do without.
      if (e.errno() != Errno.EPERM) {
        throw e;
      }
    }
  }

  /** Begins the handshake. */
  public void connect(int flowLabel) throws ErrnoException {
    OwnConnections.OF_PROCESS.note(port, peer, System.nanoTime());
    int errno = tryConnect(peer.address().isIpv4() ? 0 : flowLabel);
    if (errno == Errno.EINVAL) {
      // Once any program has leased a label for itself alone, the kernel refuses unleased ones.
      errno = tryConnect(0);
    }
    if (errno != 0 && errno != EINPROGRESS) {
      throw new ErrnoException("connect", errno);
    }
  }

  private int tryConnect(int flowLabel) {
    byte[] address = peer.toBytes(flowLabel);
    return Libc.CALLS.connect(socket.fd(), address, address.length) == 0 ? 0 : Errno.last();
  }

  public int port() {
    return port;
  }

  /** Whether the handshake is complete. It throws the reason if the connection has failed. */
  public boolean isConnected() throws ErrnoException {
    int state = option(IpProtocol.TCP, TCP_INFO).get(0);
    if (state == STATE_CLOSE) {
      throw new ErrnoException("connect", option(Descriptor.SOL_SOCKET, SO_ERROR).getInt(0));
    }
    return state != STATE_SYN_SENT;
  }

  private ByteBuffer option(int level, int name) throws ErrnoException {
    byte[] value = new byte[Integer.BYTES];
    Errno.check(
        "getsockopt",
        Libc.CALLS.getsockopt(socket.fd(), level, name, value, new int[] {value.length}));
    return Descriptor.struct(value);
  }

  /** The kernel sends the FIN, and repeats it if need be. */
  @Override
  public void close() {
    OwnConnections.OF_PROCESS.note(port, peer, System.nanoTime());
    socket.close();
  }
}
