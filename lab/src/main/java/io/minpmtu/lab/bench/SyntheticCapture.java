package io.minpmtu.lab.bench;

import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.Ethernet;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpProtocol;
import io.minpmtu.codec.Ipv6Packet;
import io.minpmtu.codec.MinPmtuOption;
import io.minpmtu.codec.UdpDatagram;
import java.io.BufferedOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.stream.IntStream;

/**
 * A pcap of any length. Of ten packets, four have the option, one is Packet Too Big, and five are
 * plain UDP. They run between a thousand pairs of hosts.
 */
final class SyntheticCapture {
  private static final int PAIRS = 1000;
  private static final int KINDS = 10;
  private static final int WITH_OPTION = 4;
  private static final long PREFIX = 0x2001_0DB8_0001_0000L;

  /** Big-endian, microseconds, Ethernet. */
  private static final Bytes HEADER =
      Bytes.fromHex("a1b2c3d4 0002 0004 00000000 00000000 00040000 00000001");

  private SyntheticCapture() {}

  static long ofInterestIn(long packets) {
    return packets / KINDS * (WITH_OPTION + 1);
  }

  static void write(OutputStream stream, long packets) throws IOException {
    List<byte[]> frames =
        IntStream.range(0, PAIRS * KINDS).mapToObj(SyntheticCapture::frame).toList();
    DataOutputStream out = new DataOutputStream(new BufferedOutputStream(stream, 1 << 16));
    out.write(HEADER.toArray());
    for (long i = 0; i < packets; i++) {
      byte[] frame = frames.get((int) (i % frames.size()));
      out.writeInt((int) (1_800_000_000 + i / 1_000_000));
      out.writeInt((int) (i % 1_000_000));
      out.writeInt(frame.length);
      out.writeInt(frame.length);
      out.write(frame);
    }
    out.flush();
  }

  private static byte[] frame(int number) {
    IpAddress from = new IpAddress(PREFIX, 1 + number / KINDS);
    IpAddress to = new IpAddress(PREFIX + 1, 1 + number / KINDS);
    MinPmtuOption option =
        number % KINDS < WITH_OPTION ? MinPmtuOption.request(1280 + number) : null;
    Bytes udp = new UdpDatagram(40_000, 9, Bytes.zeros(32)).toBytes(from, to);
    Ipv6Packet packet = new Ipv6Packet(from, to, 64, option, IpProtocol.UDP, udp);
    if (number % KINDS == WITH_OPTION) {
      Bytes tooBig = Bytes.fromHex("0200 0000 000005dc" + packet.toBytes());
      packet = new Ipv6Packet(to, from, 64, null, IpProtocol.ICMPV6, tooBig);
    }
    return Ethernet.frame(2, 4, packet.toBytes()).toArray();
  }
}
