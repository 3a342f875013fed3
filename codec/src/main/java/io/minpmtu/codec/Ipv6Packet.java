package io.minpmtu.codec;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * An IPv6 packet as a value, reduced to what path MTU discovery looks at: of its extension headers,
 * only the Min-PMTU option is kept. {@link Ipv6View} has the layout.
 *
 * @param payload the upper-layer header and its data
 */
public record Ipv6Packet(
    IpAddress source,
    IpAddress destination,
    int hopLimit,
    @Nullable MinPmtuOption option,
    int protocol,
    Bytes payload) {

  /** Every IPv6 link carries packets of this size (RFC 8200 §5). */
  public static final int MIN_MTU = 1280;

  public Ipv6Packet {
    Unsigned.requireBits("hop limit", hopLimit, 8);
    Unsigned.requireBits("protocol", protocol, 8);
    Unsigned.requireBits("payload length", payloadLength(option, payload), 16);
  }

  public static Ipv6Packet parse(ByteBuffer in) throws MalformedPacketException {
    Ipv6View view = new Ipv6View();
    return from(view, view.wrap(in, in.position(), in.remaining()));
  }

  /** As {@link #parse}, for a packet that an ICMPv6 error or a capture may have cut short. */
  static Ipv6Packet parseQuoted(ByteBuffer in) throws MalformedPacketException {
    Ipv6View view = new Ipv6View();
    return from(view, view.wrapQuoted(in, in.position(), in.remaining()));
  }

  private static Ipv6Packet from(Ipv6View view, @Nullable Malformation reason)
      throws MalformedPacketException {
    if (reason != null) {
      throw new MalformedPacketException(reason, view.faultOffset());
    }
    int payloadLength = view.start() + view.length() - view.upperLayerOffset();
    return new Ipv6Packet(
        new IpAddress(view.sourceHigh(), view.sourceLow()),
        new IpAddress(view.destinationHigh(), view.destinationLow()),
        view.hopLimit(),
        view.hopByHop().minPmtu(),
        view.upperLayerProtocol(),
        Bytes.read(view.buffer().position(view.upperLayerOffset()), payloadLength));
  }

  /** The size of the packet as {@link #write} gives it. */
  public int length() {
    return Ipv6View.HEADER_LENGTH + payloadLength(option, payload);
  }

  public void write(ByteBuffer out) {
    out.putInt(Ipv6View.VERSION << 28).putShort((short) payloadLength(option, payload));
    out.put((byte) (option == null ? protocol : IpProtocol.HOP_BY_HOP)).put((byte) hopLimit);
    source.write(out);
    destination.write(out);
    if (option != null) {
      option.writeHeader(out, protocol);
    }
    payload.write(out);
  }

  public Bytes toBytes() {
    ByteBuffer out = ByteBuffer.allocate(length());
    write(out);
    return Bytes.of(out.array());
  }

  private static int payloadLength(@Nullable MinPmtuOption option, Bytes payload) {
    return (option == null ? 0 : MinPmtuOption.HEADER_LENGTH) + payload.length();
  }
}
