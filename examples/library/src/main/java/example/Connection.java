package example;

import java.io.Closeable;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.net.SocketOption;
import java.util.concurrent.TimeUnit;

/** A UDP socket to one peer. What fails to leave or to arrive is simply lost. */
final class Connection implements Closeable {
  private final DatagramSocket socket = new DatagramSocket();

  Connection(InetSocketAddress peer) throws IOException {
    socket.connect(peer);
    forbidFragments();
  }

  /** By its name, because Java has this option only from version 19. */
  @SuppressWarnings("unchecked")
  private void forbidFragments() throws IOException {
    for (SocketOption<?> option : socket.supportedOptions()) {
      if (option.name().equals("IP_DONTFRAGMENT")) {
        socket.setOption((SocketOption<Boolean>) option, true);
        return;
      }
    }
    System.err.println(
        "This Java lets probes be fragmented, so the size may be too high; use 19 or later.");
  }

  int linkMtu() throws IOException {
    return NetworkInterface.getByInetAddress(socket.getLocalAddress()).getMTU();
  }

  void send(Header header) {
    byte[] datagram = header.toDatagram();
    try {
      socket.send(new DatagramPacket(datagram, datagram.length));
    } catch (IOException tooBigOrRefused) {
      // It counts as lost.
    }
  }

  /** Null if nothing comes in this time. */
  Header receive(long nanos) throws IOException {
    DatagramPacket answer = new DatagramPacket(new byte[Header.LENGTH], Header.LENGTH);
    socket.setSoTimeout((int) Math.max(1, TimeUnit.NANOSECONDS.toMillis(nanos)));
    try {
      socket.receive(answer);
      return Header.parse(answer.getData());
    } catch (IOException nothingOrAnIcmpError) {
      return null;
    }
  }

  @Override
  public void close() {
    socket.close();
  }
}
