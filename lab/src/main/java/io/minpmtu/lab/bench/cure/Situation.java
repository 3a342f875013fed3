package io.minpmtu.lab.bench.cure;

import io.minpmtu.codec.IpVersion;
import io.minpmtu.lab.Topology;
import io.minpmtu.lab.Topology.Cable;
import io.minpmtu.lab.Topology.Node;
import io.minpmtu.lab.Topology.Role;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;

/** A kind of path or host on which connections hang, because Packet Too Big is lost. */
public enum Situation {
  /** A stock server behind a narrow link. */
  PLAIN(1400),
  /** The download's server has a certificate of 4 kB, so the TLS handshake hangs. */
  LARGE_CERTIFICATE(1408),
  /** The connections start in a container, and the node masquerades them. */
  CONTAINER(1400),
  JUMBO(9000, 4352, 4352),
  NARROW_RETURN(1500, 1500, 1300),
  /** A rule sends one source address by the narrow uplink. The other uplink carries 1500. */
  SOURCE_RULE(1400),
  /** The narrow uplink stands for a VPN, whose prefixes are in table 52. */
  TABLE_PREFIX(1324),
  /** Table 52 has a host route for each peer, as with Tailscale. */
  TABLE_HOST_ROUTE(1324),
  /** The rules of wg-quick: {@code not fwmark} and {@code suppress_prefixlength 0}. */
  FWMARK_RULE(1324),
  /** The operator has a host route with {@code mtu lock 1450}. */
  LOCKED_ROUTE(1400),
  TCP_ONLY(1400),
  /** A router translates the destination for TCP, and drops all else that is sent to it. */
  SERVICE_ADDRESS(1400),
  /** The node is the server. Its clients' stateful firewalls admit nothing new. */
  FIREWALLED_CLIENT(1492);

  private final int linkMtu;
  private final int outwardMtu;
  private final int returnMtu;

  Situation(int pathMtu) {
    this(1500, pathMtu, pathMtu);
  }

  Situation(int linkMtu, int outwardMtu, int returnMtu) {
    this.linkMtu = linkMtu;
    this.outwardMtu = outwardMtu;
    this.returnMtu = returnMtu;
  }

  /** The MTU of every link but the narrow one. */
  public int linkMtu() {
    return linkMtu;
  }

  public int pathMtu(Direction direction) {
    return direction == Direction.UPLOAD ? outwardMtu : returnMtu;
  }

  /** The largest MSS that the path carries. */
  public int fullMss(IpVersion version, Direction direction) {
    return mssFor(version, pathMtu(direction));
  }

  static int mssFor(IpVersion version, int mtu) {
    int tcpHeaderLength = 20;
    return mtu - version.headerLength() - tcpHeaderLength;
  }

  /** Whether the node has a second uplink, which the connections must not use. */
  public boolean hasPolicyRouting() {
    return EnumSet.of(SOURCE_RULE, TABLE_PREFIX, TABLE_HOST_ROUTE, FWMARK_RULE).contains(this);
  }

  /** Whether the far hosts answer any probe, without which no size can be proven. */
  public boolean isMeasurable() {
    return this != FIREWALLED_CLIENT;
  }

  /** Each direction has a far host of its own, so that each has a first connection. */
  public Topology topology() {
    List<Node> nodes = new ArrayList<>();
    nodes.add(new Node("node", this == CONTAINER ? Role.KERNEL_ROUTER : Role.HOST));
    nodes.add(new Node("r1", Role.KERNEL_ROUTER));
    nodes.add(new Node("r2", Role.KERNEL_ROUTER));
    List<Cable> cables = new ArrayList<>();
    cables.add(new Cable("node", "r1", linkMtu));
    cables.add(new Cable("r1", "r2", outwardMtu));
    for (Direction direction : Direction.values()) {
      nodes.add(new Node(direction.farHost(), Role.HOST));
      cables.add(new Cable("r2", direction.farHost(), linkMtu));
    }
    if (this == CONTAINER) {
      nodes.add(new Node("container", Role.HOST));
      cables.add(new Cable("container", "node", linkMtu));
    }
    if (hasPolicyRouting()) {
      cables.add(new Cable("node", "r2", linkMtu));
    }
    return new Topology(nodes, cables);
  }
}
