package io.minpmtu.linux.netlink;

import io.minpmtu.codec.IpProtocol;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.linux.Errno;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.socket.Endpoint;
import io.minpmtu.linux.socket.OwnConnections;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.BitSet;
import java.util.EnumMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Asks the kernel whom this namespace's sockets talk to, as {@code ss} does. It leaves out this
 * process's probing. An IPv6 socket may have an IPv4 peer.
 */
public final class SocketTable implements Closeable {
  /**
   * ESTABLISHED, SYN_SENT, and the states of closing, in which a short connection is still seen for
   * a while. Not SYN_RECV, for anyone can forge a SYN.
   */
  private static final int TALKING_STATES = 1 << 1 | 1 << 2 | 0b111 << 4 | 0b11 << 8 | 1 << 11;

  private static final int TCP_DESTROYED_GROUPS = 0b101;
  private static final Path PORT_RANGE = Path.of("/proc/sys/net/ipv4/ip_local_port_range");
  private static final int USUAL_FIRST_CLIENT_PORT = 32_768;

  private final Channel channel;
  private final Map<IpVersion, BitSet> serverPortsByVersion = new EnumMap<>(IpVersion.class);
  private final BitSet serverPorts = new BitSet();

  public SocketTable() throws ErrnoException {
    channel = new Channel(NetlinkSocket.SOCK_DIAG);
  }

  /** Hands over each TCP connection and each connected UDP socket. */
  public void forEach(IpVersion version, Consumer<SocketReport> action) throws ErrnoException {
    readServerPorts(version);
    dump(version, IpProtocol.TCP, TALKING_STATES, action);
    try {
      dump(version, IpProtocol.UDP, TALKING_STATES, action);
    } catch (ErrnoException e) {
      // A kernel may be built without udp_diag.
      if (e.errno() != Errno.ENOENT) {
        throw e;
      }
    }
  }

  /** Looks one TCP connection up, whatever the number of sockets. Null if it is gone. */
  public @Nullable SocketReport find(Endpoint local, Endpoint peer) throws ErrnoException {
    try {
      return channel
          .query("find a socket", SocketMessages.findRequest(local, peer), this::parse)
          .stream()
          .findFirst()
          .orElse(null);
    } catch (ErrnoException e) {
      if (e.errno() == Errno.ENOENT) {
        return null;
      }
      throw e;
    }
  }

  /** The events tell of each TCP socket that is destroyed, for {@link #parse}. */
  public static Events subscribe() throws ErrnoException {
    return new Events(NetlinkSocket.SOCK_DIAG, TCP_DESTROYED_GROUPS);
  }

  /** Null for this process's probing. */
  public @Nullable SocketReport parse(Message message) {
    SocketReport socket = SocketMessages.parse(message, serverPorts);
    Endpoint peer = socket.peer();
    boolean isOwn =
        OwnConnections.OF_PROCESS.contains(
            socket.local().port(), peer.address(), peer.port(), System.nanoTime());
    return isOwn ? null : socket;
  }

  private void readServerPorts(IpVersion version) throws ErrnoException {
    BitSet ports = new BitSet();
    ports.set(0, firstClientPort());
    dump(version, IpProtocol.TCP, 1 << SocketMessages.LISTEN, one -> ports.set(one.local().port()));
    serverPortsByVersion.put(version, ports);
    serverPorts.clear();
    serverPortsByVersion.values().forEach(serverPorts::or);
  }

  private static int firstClientPort() {
    try {
      return Integer.parseInt(Files.readAllLines(PORT_RANGE).get(0).replaceFirst("\\s.*", ""));
    } catch (IOException procIsHidden) {
      return USUAL_FIRST_CLIENT_PORT;
    }
  }

  private void dump(IpVersion version, int protocol, int states, Consumer<SocketReport> action)
      throws ErrnoException {
    channel.forEach(
        "read sockets",
        SocketMessages.dumpRequest(version, protocol, states),
        message -> Optional.ofNullable(parse(message)).ifPresent(action));
  }

  @Override
  public void close() {
    channel.close();
  }
}
