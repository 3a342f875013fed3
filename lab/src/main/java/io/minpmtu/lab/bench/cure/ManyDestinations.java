package io.minpmtu.lab.bench.cure;

import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpPrefix;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.lab.Child;
import io.minpmtu.lab.Commands;
import io.minpmtu.lab.Lab;
import io.minpmtu.lab.LabNode;
import io.minpmtu.lab.Topology;
import io.minpmtu.lab.Topology.Cable;
import io.minpmtu.lab.Topology.Node;
import io.minpmtu.lab.Topology.Role;
import io.minpmtu.linux.Resources;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** The line {@code container node r1 r2 server}, whose stock server has very many addresses. */
final class ManyDestinations {
  static final int LINK_MTU = 1500;
  static final int NARROW_MTU = 1400;

  /** As many as fit the upper half of 192.0.2.0/24, and divide 1,000. */
  static final int IPV4_COUNT = 125;

  private static final IpPrefix IPV6_PREFIX = IpPrefix.of("2001:db8:ff::/64");
  private static final String IPV4_PREFIX = "192.0.2.128/25";

  /** From this index on, the addresses are reached by the twin of {@link #buildWithTwin}. */
  static final int FIRST_BY_TWIN = 0xFFFF;

  private static final String TWIN_PREFIX = "2001:db8:ff::1:0/112";

  private ManyDestinations() {}

  /** The link between r1 and r2 has this MTU, and they send no Packet Too Big. */
  static Lab build(int pathMtu, Resources owner) throws IOException {
    return build(pathMtu, List.of(), List.of(), owner);
  }

  /** A healthy line with a second node beside the first, so that one client can compare the two. */
  static Lab buildWithTwin(Resources owner) throws IOException {
    List<Cable> cables =
        List.of(new Cable("container", "twin", LINK_MTU), new Cable("twin", "r1", LINK_MTU));
    Lab lab = build(LINK_MTU, List.of(new Node("twin", Role.KERNEL_ROUTER)), cables, owner);
    addRoute(lab.node("container"), IPV6_PREFIX.toString(), "node");
    addRoute(lab.node("container"), TWIN_PREFIX, "twin");
    addRoute(lab.node("twin"), TWIN_PREFIX, "r1");
    return lab;
  }

  private static void addRoute(LabNode from, String prefix, String to) throws IOException {
    from.ip("route add " + prefix + " via " + from.portTo(to).otherEnd().address());
  }

  private static Lab build(
      int pathMtu, List<Node> moreNodes, List<Cable> moreCables, Resources owner)
      throws IOException {
    List<String> names = List.of("container", "node", "r1", "r2", "server");
    List<Node> nodes = new ArrayList<>(List.of(new Node("container", Role.HOST)));
    List<Cable> cables = new ArrayList<>();
    for (int i = 1; i < names.size(); i++) {
      String name = names.get(i);
      nodes.add(new Node(name, name.equals("server") ? Role.HOST : Role.KERNEL_ROUTER));
      cables.add(new Cable(names.get(i - 1), name, name.equals("r2") ? pathMtu : LINK_MTU));
    }
    nodes.addAll(moreNodes);
    cables.addAll(moreCables);
    Lab lab = owner.add(Lab.build(new Topology(nodes, cables)));
    lab.node("r1").filterPacketTooBig();
    lab.node("r2").filterPacketTooBig();
    for (IpVersion version : IpVersion.values()) {
      String prefix = version == IpVersion.V4 ? IPV4_PREFIX : IPV6_PREFIX.toString();
      lab.node("server").ip(version, List.of("route add local " + prefix + " dev lo"));
      for (int i = 1; i < names.size() - 1; i++) {
        LabNode router = lab.node(names.get(i));
        IpAddress next = router.portTo(names.get(i + 1)).otherEnd().address(version);
        router.ip(version, List.of("route add " + prefix + " via " + next));
      }
    }
    return lab;
  }

  /** The server's address with this index, from 0. Those of IPv4 repeat. */
  static IpAddress address(IpVersion version, int index) {
    return version == IpVersion.V4
        ? IpAddress.of("192.0.2." + (129 + index % IPV4_COUNT))
        : new IpAddress(IPV6_PREFIX.address().high(), index + 1L);
  }

  static Child startAgent(Lab lab, String... flags) throws IOException {
    List<String> command =
        new ArrayList<>(
            Commands.minpmtu("agent", "--watch=" + IPV6_PREFIX, "--watch=" + IPV4_PREFIX));
    command.addAll(List.of(flags));
    return lab.node("node").start(command).awaitLog(Commands.READY);
  }
}
