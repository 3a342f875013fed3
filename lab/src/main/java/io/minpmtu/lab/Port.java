package io.minpmtu.lab;

import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.Ethernet;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpPrefix;
import io.minpmtu.codec.IpVersion;
import java.util.HexFormat;

/**
 * A node's end of a link. Link N is {@code 2001:db8:N::/64}, and its ends are {@code ::1} and
 * {@code ::2}.
 */
public record Port(String node, String peer, int linkNumber, int end, int mtu) {
  private static final long DOCUMENTATION_PREFIX = 0x2001_0DB8_0000_0000L;
  private static final int IPV4_DOCUMENTATION_PREFIX = 0xC000_0200;
  private static final long LOCALLY_ADMINISTERED = 0x0200_0000_0000L;

  public String interfaceName() {
    return "to-" + peer;
  }

  public IpAddress address() {
    return new IpAddress(DOCUMENTATION_PREFIX | (long) linkNumber << 16, end);
  }

  public IpAddress address(IpVersion version) {
    return version == IpVersion.V4 ? ipv4Address() : address();
  }

  /** Link N is also the Nth /31 of 192.0.2.0/24. */
  public IpAddress ipv4Address() {
    return IpAddress.ipv4(IPV4_DOCUMENTATION_PREFIX + 2 * linkNumber + end - 1);
  }

  public IpPrefix prefix() {
    return new IpPrefix(address(), 64);
  }

  public long macAddress() {
    return LOCALLY_ADMINISTERED | (long) linkNumber << 8 | end;
  }

  public String macText() {
    HexFormat hex = HexFormat.of();
    return HexFormat.ofDelimiter(":").formatHex(hex.parseHex(hex.toHexDigits(macAddress(), 12)));
  }

  /** An IPv6 packet, well formed or not, in a frame for the other end. */
  public Bytes frame(Bytes packet) {
    return Ethernet.frame(otherEnd().macAddress(), macAddress(), packet);
  }

  public Port otherEnd() {
    return new Port(/* node= */ peer, /* peer= */ node, linkNumber, 3 - end, mtu);
  }
}
