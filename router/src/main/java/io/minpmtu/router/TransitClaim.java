package io.minpmtu.router;

import static io.minpmtu.linux.netlink.NftRule.u16;
import static io.minpmtu.linux.netlink.NftRule.u32;
import static io.minpmtu.linux.netlink.NftRule.u8;

import io.minpmtu.codec.Ethernet;
import io.minpmtu.codec.IpProtocol;
import io.minpmtu.codec.Ipv6Address;
import io.minpmtu.codec.Ipv6Prefix;
import io.minpmtu.codec.Ipv6View;
import io.minpmtu.linux.Errno;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.SetupException;
import io.minpmtu.linux.netlink.IngressTable;
import io.minpmtu.linux.netlink.NftRule;
import io.minpmtu.linux.netlink.NftRule.Header;
import io.minpmtu.linux.netlink.NftRule.Is;
import io.minpmtu.linux.netlink.NftRule.Meta;
import java.io.Closeable;
import java.io.IOException;
import java.util.Collection;
import java.util.List;
import java.util.Set;

/**
 * Takes transit traffic from the kernel.
 *
 * <p>An ingress rule marks each transit packet and calls it another host's. The kernel's IPv6 then
 * ignores it, and our ring takes nothing else. As one decision serves both sides, a packet is
 * forwarded exactly once, even while addresses change or the router starts and stops.
 */
final class TransitClaim implements Closeable {
  static final int MARK = 0x9268_0030;

  private static final String TABLE = "minpmtu";
  private static final int ROUTER_SOLICITATION = 133;
  private static final int REDIRECT = 137;
  private static final int ON_LINK_HOP_LIMIT = 255;

  /** Link-local, site-local and multicast destinations all begin at or above this. */
  private static final int FIRST_SCOPED_DESTINATION = 0xFE80;

  private final IngressTable table;

  private TransitClaim(IngressTable table) {
    this.table = table;
  }

  /** Claims no link yet. */
  static TransitClaim open() throws IOException {
    try {
      return new TransitClaim(IngressTable.create(TABLE));
    } catch (ErrnoException e) {
      throw switch (e.errno()) {
        case Errno.EPERM ->
            SetupException.missingCapability("CAP_NET_ADMIN", "take traffic from the kernel");
        case Errno.EEXIST ->
            new SetupException(
                "a router already runs in this network namespace (nftables table netdev minpmtu)",
                "stop it, or give that one all the interfaces");
        default -> unsupported(e);
      };
    }
  }

  /** Claims these links and no others, except for traffic to the machine's own prefixes. */
  void cover(Collection<String> linkNames, Set<Ipv6Prefix> local) throws IOException {
    // The kernel's route look-up is right for any prefixes, but costs a fifth of the packet rate.
    boolean fitsSet =
        local.size() <= IngressTable.MAX_ADDRESSES
            && local.stream().allMatch(prefix -> prefix.length() == Ipv6Prefix.MAX_LENGTH);
    List<Ipv6Address> addresses =
        fitsSet ? local.stream().map(Ipv6Prefix::address).toList() : List.of();
    NftRule takeTransit =
        (fitsSet ? notInSet(routable()) : notLocalByRoute(routable()))
            .set(Meta.MARK, u32(MARK))
            .set(Meta.PACKET_TYPE, u8(NftRule.PACKET_OTHERHOST));
    try {
      table.replace(linkNames, addresses, List.of(leaveNeighbourDiscovery(), takeTransit));
    } catch (ErrnoException e) {
      throw unsupported(e);
    }
  }

  private static SetupException unsupported(ErrnoException e) {
    return new SetupException(
        "the kernel refused the router's nftables rules (" + e.reason() + ")",
        "use Linux 5.13 or later with nf_tables and nft_fib_netdev");
  }

  /** A proxy answers solicitations for addresses that are not its own. */
  private static NftRule leaveNeighbourDiscovery() {
    return new NftRule()
        .load(Header.NETWORK, Ipv6View.HOP_LIMIT_OFFSET, 1)
        .test(Is.EQUAL, u8(ON_LINK_HOP_LIMIT))
        .load(Meta.TRANSPORT_PROTOCOL)
        .test(Is.EQUAL, u8(IpProtocol.ICMPV6))
        .load(Header.TRANSPORT, 0, 1)
        .test(Is.AT_LEAST, u8(ROUTER_SOLICITATION))
        .test(Is.AT_MOST, u8(REDIRECT))
        .accept();
  }

  private static NftRule routable() {
    return new NftRule()
        // Without this, 'nft list ruleset' prints a rule that 'nft -f' cannot read back.
        .load(Meta.ETHER_TYPE)
        .test(Is.EQUAL, u16(Ethernet.TYPE_IPV6))
        // Read from the frame, the type shows a VLAN tag even after the kernel has set it aside.
        .load(Header.LINK, Ethernet.TYPE_OFFSET, 2)
        .test(Is.EQUAL, u16(Ethernet.TYPE_IPV6))
        .load(Meta.PACKET_TYPE)
        .test(Is.EQUAL, u8(NftRule.PACKET_HOST))
        .load(Header.NETWORK, Ipv6View.DESTINATION_OFFSET, 2)
        .test(Is.AT_MOST, u16(FIRST_SCOPED_DESTINATION - 1))
        // Zero stands for a jumbogram or a BIG TCP frame, which would not fit our buffers.
        .load(Header.NETWORK, Ipv6View.PAYLOAD_LENGTH_OFFSET, 2)
        .test(Is.NOT_EQUAL, u16(0));
  }

  private static NftRule notInSet(NftRule rule) {
    return rule.load(Header.NETWORK, Ipv6View.DESTINATION_OFFSET, Ipv6Address.LENGTH)
        .testNotInSet();
  }

  private static NftRule notLocalByRoute(NftRule rule) {
    return rule.loadDestinationType()
        .test(Is.NOT_EQUAL, u32(NftRule.ADDRESS_LOCAL))
        .test(Is.NOT_EQUAL, u32(NftRule.ADDRESS_ANYCAST));
  }

  @Override
  public void close() {
    table.close();
  }
}
