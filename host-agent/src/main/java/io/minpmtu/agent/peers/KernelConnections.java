package io.minpmtu.agent.peers;

import io.minpmtu.agent.transport.SocketPoller;
import io.minpmtu.codec.IpProtocol;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.codec.MalformedPacketException;
import io.minpmtu.codec.TcpSegment;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.Resources;
import io.minpmtu.linux.SetupException;
import io.minpmtu.linux.netlink.Events;
import io.minpmtu.linux.netlink.SocketReport;
import io.minpmtu.linux.netlink.SocketTable;
import io.minpmtu.linux.socket.Datagram;
import io.minpmtu.linux.socket.Endpoint;
import io.minpmtu.linux.socket.IpSocket;
import java.util.EnumSet;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The real {@link Connections}. Without a firewall table, a raw socket is what tells of a handshake
 * at once. A connection may be over before we can look it up, so the kernel also tells of its end.
 */
public final class KernelConnections implements Connections {
  private final Resources resources;
  private final SocketPoller poller;
  private final Set<IpVersion> heard = EnumSet.noneOf(IpVersion.class);
  private @Nullable SocketTable table;

  public KernelConnections(Resources resources, SocketPoller poller) {
    this.resources = resources;
    this.poller = poller;
  }

  private SocketTable table() throws ErrnoException {
    if (table == null) {
      table = resources.add(new SocketTable());
    }
    return table;
  }

  @Override
  public void forEach(IpVersion version, Consumer<SocketReport> action) throws SetupException {
    try {
      table().forEach(version, action);
    } catch (ErrnoException e) {
      throw new SetupException(
          "the kernel does not list its sockets (" + e.reason() + ")",
          "load the module tcp_diag, or use --peer in place of --watch");
    }
  }

  @Override
  public @Nullable SocketReport find(Endpoint local, Endpoint peer) {
    try {
      return table().find(local, peer);
    } catch (ErrnoException theNextListingHasIt) {
      return null;
    }
  }

  @Override
  public void listen(IpVersion version, Listener listener) throws ErrnoException {
    if (heard.contains(version)) {
      return;
    }
    IpSocket raw = resources.add(IpSocket.raw(version, IpProtocol.TCP));
    raw.passSyn();
    poller.addWithRests(raw.descriptor(), () -> raw.receiveWaiting(one -> tell(one, listener)));
    if (heard.isEmpty()) {
      SocketTable sockets = table();
      Events ends = resources.add(SocketTable.subscribe());
      poller.addWithRests(
          ends.descriptor(),
          () ->
              ends.read(
                  event ->
                      Optional.ofNullable(sockets.parse(event)).ifPresent(listener::onDestroyed)));
    }
    heard.add(version);
  }

  private static void tell(Datagram received, Listener listener) {
    try {
      TcpSegment segment = TcpSegment.parse(received.payload().asBuffer());
      listener.onHandshake(
          new Endpoint(received.local(), segment.destinationPort(), 0),
          new Endpoint(received.peer().address(), segment.sourcePort(), 0),
          segment.has(TcpSegment.ACK));
    } catch (MalformedPacketException theKernelDropsItToo) {
      return;
    }
  }
}
