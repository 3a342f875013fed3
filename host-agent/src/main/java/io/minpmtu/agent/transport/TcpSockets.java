package io.minpmtu.agent.transport;

import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpProtocol;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.socket.Datagram;
import io.minpmtu.linux.socket.Endpoint;
import io.minpmtu.linux.socket.IpSocket;
import io.minpmtu.linux.socket.TcpSocket;
import java.io.Closeable;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.IntSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The TCP connections of one version of IP, and the raw socket beside them. The kernel offers that
 * socket every TCP segment that the host receives, so it is open only while a connection is.
 */
final class TcpSockets implements Closeable {
  private final IpVersion version;
  private final SocketPoller poller;
  private final Origin origin;
  private final Consumer<Datagram> receiver;
  private final List<TcpSocket> connections = new ArrayList<>();
  private final Map<Integer, Integer> labels = new HashMap<>();
  private @Nullable IpSocket raw;

  TcpSockets(IpVersion version, SocketPoller poller, Origin origin, Consumer<Datagram> receiver) {
    this.version = version;
    this.poller = poller;
    this.origin = origin;
    this.receiver = receiver;
  }

  KernelConnection connect(IpAddress source, int mark, Endpoint peer, int flowLabel)
      throws ErrnoException {
    TcpSocket socket = TcpSocket.bind(source, origin.linkTowards(peer), mark, peer);
    connections.add(socket);
    KernelConnection connection = new Open(socket, new Endpoint(source, socket.port(), 0));
    try {
      // The filter comes first, so that the SYN-ACK cannot be missed.
      openRaw().passDestinationPorts(connections.stream().mapToInt(TcpSocket::port).toArray());
      socket.connect(flowLabel);
    } catch (ErrnoException e) {
      connection.close();
      throw e;
    }
    return connection;
  }

  private IpSocket openRaw() throws ErrnoException {
    IpSocket known = raw;
    if (known != null) {
      return known;
    }
    IpSocket socket = IpSocket.raw(version, IpProtocol.TCP);
    raw = socket;
    poller.add(socket.descriptor(), () -> socket.receiveWaiting(receiver));
    if (origin.linkIndex() != 0) {
      socket.bindToLink(origin.linkIndex());
    }
    return socket;
  }

  /** A flow keeps its label until no connection is open, and then draws a new one. */
  int labelOf(int flow, IntSupplier newLabel) {
    return labels.computeIfAbsent(flow, unused -> newLabel.getAsInt());
  }

  @Nullable IpSocket raw() {
    return raw;
  }

  /** Call it between waits, because a connection may end while the raw socket is being read. */
  void closeRawIfIdle() {
    if (raw != null && connections.isEmpty()) {
      poller.remove(raw.descriptor());
      raw.close();
      raw = null;
      labels.clear();
    }
  }

  @Override
  public void close() {
    connections.forEach(TcpSocket::close);
    connections.clear();
    closeRawIfIdle();
  }

  private final class Open implements KernelConnection {
    private final TcpSocket socket;
    private final Endpoint local;

    Open(TcpSocket socket, Endpoint local) {
      this.socket = socket;
      this.local = local;
    }

    @Override
    public Endpoint local() {
      return local;
    }

    @Override
    public boolean isConnected() throws ErrnoException {
      return socket.isConnected();
    }

    @Override
    public void close() {
      connections.remove(socket);
      socket.close();
    }
  }
}
