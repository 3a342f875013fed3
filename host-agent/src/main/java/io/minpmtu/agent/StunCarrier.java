package io.minpmtu.agent;

import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.Icmpv6Error;
import io.minpmtu.codec.IpProtocol;
import io.minpmtu.codec.Ipv6Address;
import io.minpmtu.codec.Ipv6Packet;
import io.minpmtu.codec.Ipv6View;
import io.minpmtu.codec.MalformedPacketException;
import io.minpmtu.codec.MinPmtuOption;
import io.minpmtu.codec.StunMessage;
import io.minpmtu.codec.StunMessage.Kind;
import io.minpmtu.codec.TransactionId;
import io.minpmtu.codec.UdpDatagram;
import io.minpmtu.discovery.Probe;
import io.minpmtu.linux.Datagram;
import io.minpmtu.linux.Endpoint;
import java.nio.ByteBuffer;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Probes as padded STUN Binding requests, known again by their transaction id. */
final class StunCarrier {
  private StunCarrier() {}

  static Datagram request(Probe probe, TransactionId id, Endpoint peer) {
    int optionLength = probe.option() == null ? 0 : MinPmtuOption.HEADER_LENGTH;
    int payloadLength =
        probe.size() - Ipv6View.HEADER_LENGTH - optionLength - UdpDatagram.HEADER_LENGTH;
    ByteBuffer out = ByteBuffer.allocate(payloadLength);
    new StunMessage(StunMessage.BINDING, Kind.REQUEST, id, List.of())
        .writePadded(out, payloadLength);
    Bytes payload = Bytes.read(out.flip(), payloadLength);
    return new Datagram(peer, Ipv6Address.UNSPECIFIED, probe.option(), payload);
  }

  /** The request that a datagram answers, if any. An error response proves delivery too. */
  static @Nullable TransactionId acknowledgedBy(Datagram reply) {
    try {
      StunMessage message = StunMessage.parse(reply.payload().asBuffer());
      return message.kind() == Kind.SUCCESS || message.kind() == Kind.ERROR ? message.id() : null;
    } catch (MalformedPacketException e) {
      return null;
    }
  }

  /** The request that an error quotes, if any. Only a node on the path can know its id. */
  static @Nullable TransactionId quotedIn(Icmpv6Error error) throws MalformedPacketException {
    Ipv6Packet packet = error.invokingPacket();
    return packet.protocol() == IpProtocol.UDP
        ? StunMessage.parseId(UdpDatagram.parse(packet.payload().asBuffer()).data().asBuffer())
        : null;
  }
}
