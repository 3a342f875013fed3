package io.minpmtu.linux;

import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.Icmpv6Error;
import io.minpmtu.codec.IpProtocol;
import io.minpmtu.codec.Ipv6Address;
import io.minpmtu.codec.Ipv6Packet;
import io.minpmtu.codec.MalformedPacketException;
import io.minpmtu.codec.MinPmtuOption;
import io.minpmtu.codec.UdpDatagram;
import org.jspecify.annotations.Nullable;

/**
 * An ICMPv6 error about a packet that this host sent.
 *
 * @param parameter of Packet Too Big, the MTU
 * @param destination where the packet was going; without UDP its port is 0
 * @param option as it arrived at the node that sent the error
 * @param data the start of its UDP data, or of the message of another protocol
 */
public record PathError(
    Ipv6Address from,
    int type,
    int code,
    int parameter,
    int protocol,
    Endpoint destination,
    @Nullable MinPmtuOption option,
    Bytes data) {

  /** Reads a message as an ICMPv6 socket gives it. */
  public static PathError parse(Ipv6Address from, Bytes message) throws MalformedPacketException {
    Icmpv6Error error = Icmpv6Error.parse(message.asBuffer());
    Ipv6Packet quoted = error.invokingPacket();
    UdpDatagram udp =
        quoted.protocol() == IpProtocol.UDP ? UdpDatagram.parse(quoted.payload().asBuffer()) : null;
    return new PathError(
        from,
        error.type(),
        error.code(),
        error.parameter(),
        quoted.protocol(),
        new Endpoint(quoted.destination(), udp == null ? 0 : udp.destinationPort(), 0),
        quoted.option(),
        udp == null ? quoted.payload() : udp.data());
  }

  public boolean isPacketTooBig() {
    return type == Icmpv6Error.PACKET_TOO_BIG;
  }

  /** Whether the destination itself turned the packet away, which proves that it got there. */
  public boolean provesDelivery() {
    return type == Icmpv6Error.DESTINATION_UNREACHABLE && from.equals(destination.address());
  }
}
