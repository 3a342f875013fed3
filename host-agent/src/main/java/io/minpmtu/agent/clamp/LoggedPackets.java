package io.minpmtu.agent.clamp;

import io.minpmtu.agent.routes.Traffic;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpProtocol;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.codec.Unsigned;
import io.minpmtu.linux.netlink.netfilter.NftTransaction.KeyPart;
import io.minpmtu.linux.netlink.netfilter.PacketLog;
import java.nio.ByteBuffer;

/** Reads what the rules of {@link ClampRules} and {@link StallRules} have logged. */
final class LoggedPackets {
  private static final int NEXT_HEADER_OFFSET = 6;

  /** A higher port is more likely a client's, as in active FTP, than a service's. */
  private static final int MAX_SERVER_PORT = 32_767;

  private LoggedPackets() {}

  /** Another program's rule may log to the same group, and then nothing is told. */
  static void tell(PacketLog.Entry entry, ClampTable.Listener listener) {
    ByteBuffer packet = entry.packet();
    if (packet.limit() < IpVersion.V6.headerLength()) {
      return;
    }
    IpVersion version = Unsigned.u8(packet, 0) >>> 4 == 4 ? IpVersion.V4 : IpVersion.V6;
    IpAddress source = addressAt(packet, version, End.SOURCE);
    IpAddress destination = addressAt(packet, version, End.DESTINATION);
    Traffic onward = new Traffic(destination, source, entry.mark(), entry.inputLink());
    if (entry.label().equals(End.DESTINATION.name())) {
      listener.onConnection(onward, serverPort(packet, version));
    } else if (entry.label().equals(End.SOURCE.name())) {
      listener.onConnection(new Traffic(source, destination, entry.mark(), entry.outputLink()), 0);
    } else if (entry.label().equals(StallRules.LABEL)) {
      listener.onStall(
          onward,
          Unsigned.u16(packet, StallRules.lengthOffset(version))
              + StallRules.uncountedLength(version));
    }
  }

  private static IpAddress addressAt(ByteBuffer packet, IpVersion version, End end) {
    return IpAddress.fromOwnBytes(
        packet.slice(end.addressOffset(version), KeyPart.addressOf(version).length()));
  }

  private static int serverPort(ByteBuffer syn, IpVersion version) {
    boolean isIpv4 = version == IpVersion.V4;
    int tcpOffset = isIpv4 ? (syn.get(0) & 0xF) * Integer.BYTES : version.headerLength();
    int offset = tcpOffset + End.DESTINATION.portOffset();
    boolean isThere =
        offset + Short.BYTES <= syn.limit()
            && (isIpv4 || syn.get(NEXT_HEADER_OFFSET) == IpProtocol.TCP);
    int port = isThere ? Unsigned.u16(syn, offset) : 0;
    return port <= MAX_SERVER_PORT ? port : 0;
  }
}
