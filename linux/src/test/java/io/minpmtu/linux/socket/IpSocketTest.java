package io.minpmtu.linux.socket;

import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.linux.Descriptor;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.Libc;
import io.minpmtu.linux.OwnNetwork;
import io.minpmtu.linux.Poller;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

class IpSocketTest {
  private static final IpAddress LOOPBACK = new IpAddress(0, 1);
  private static final int IPV6_FLOWLABEL_MGR = 32;
  private static final long PATIENCE_NANOS = TimeUnit.SECONDS.toNanos(5);

  @Test
  void sendsPastBothARefusedLabelAndAnEarlierError() throws Exception {
    OwnNetwork.run(RefusedLabel.class);
  }

  static final class RefusedLabel {
    public static void main(String[] arguments) throws Exception {
      OwnNetwork.ip("link set lo up");
      try (IpSocket receiver = IpSocket.udp(0);
          IpSocket sender = IpSocket.udp(0)) {
        leaseALabel(receiver);
        sender.keepErrors(false);
        sender.send(to(9));
        assertThat(becomesReady(sender)).isTrue();

        sender.send(to(receiver.port()), new IpSocket.Headers(2, 0, 0));
        assertThat(becomesReady(receiver)).isTrue();
      }
    }
  }

  /** Linux 5.13 to 5.17 ignore a control message here. Later ones obey both, so it reads back. */
  @Test
  void aPingSocketHasItsHopLimitSetOnTheSocket() throws Exception {
    OwnNetwork.run(PingHopLimit.class);
  }

  static final class PingHopLimit {
    public static void main(String[] arguments) throws Exception {
      OwnNetwork.ip("link set lo up");
      Files.writeString(Path.of("/proc/sys/net/ipv4/ping_group_range"), "0 0");
      Bytes echoRequest = Bytes.fromHex("80 00 0000 0000 0001");
      Datagram ping =
          new Datagram(new Endpoint(LOOPBACK, 0, 0), IpAddress.UNSPECIFIED, null, echoRequest);
      try (IpSocket socket = IpSocket.ping(IpVersion.V6)) {
        int usual = hopLimitOf(socket);

        socket.send(ping, new IpSocket.Headers(0, 3, 0));
        assertThat(hopLimitOf(socket)).isEqualTo(3);

        socket.send(ping);
        assertThat(hopLimitOf(socket)).isEqualTo(usual);
      }
    }
  }

  private static int hopLimitOf(IpSocket socket) {
    byte[] value = new byte[Integer.BYTES];
    int status =
        Libc.CALLS.getsockopt(
            socket.descriptor().fd(),
            IpOptions.SOL_IPV6,
            IpOptions.IPV6_UNICAST_HOPS,
            value,
            new int[] {value.length});
    assertThat(status).isZero();
    return Descriptor.struct(value).getInt();
  }

  // struct in6_flowlabel_req { destination; int label; char action, share; short flags; ... }
  private static void leaseALabel(IpSocket socket) throws ErrnoException {
    byte[] request = new byte[32];
    ByteBuffer.wrap(request).putLong(0).putLong(1).putInt(1);
    // IPV6_FL_S_EXCL and IPV6_FL_F_CREATE.
    Descriptor.struct(request).put(21, (byte) 1).putShort(22, (short) 1);
    socket.descriptor().setOption(IpOptions.SOL_IPV6, IPV6_FLOWLABEL_MGR, request);
  }

  private static Datagram to(int port) {
    return new Datagram(
        new Endpoint(LOOPBACK, port, 0), IpAddress.UNSPECIFIED, null, Bytes.fromHex("00"));
  }

  private static boolean becomesReady(IpSocket socket) throws ErrnoException {
    return new Poller(List.of(socket.descriptor())).await(PATIENCE_NANOS);
  }
}
