package io.minpmtu.fuzz;

import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.MalformedPacketException;
import io.minpmtu.codec.UdpDatagram;
import io.minpmtu.codec.UdpOptions;
import java.nio.ByteBuffer;
import java.util.List;

/** In IPv4 both checksums may be zero, which lets mutations through to the options. */
public final class UdpOptionsTarget implements Target {
  private static final IpAddress HOST = IpAddress.of("192.0.2.1");

  @Override
  public List<Bytes> seeds() {
    return List.of(
        new UdpOptions(new UdpDatagram(1, 2, Bytes.zeros(3)), 4, 5).toBytes(HOST, HOST, 40),
        Bytes.fromHex("0001 0002 0008 0000 0000 01 040405c0 7fff0005aa 060601020304 00"));
  }

  @Override
  public void take(byte[] input) throws MalformedPacketException {
    UdpOptions.requestInQuoted(ByteBuffer.wrap(input));
    UdpOptions options = UdpOptions.parse(ByteBuffer.wrap(input), HOST, HOST);
    if (!UdpOptions.parse(options.toBytes(HOST, HOST, 0).asBuffer(), HOST, HOST).equals(options)) {
      throw new AssertionError("it reads back as another datagram");
    }
  }
}
