package io.minpmtu.lab;

import io.minpmtu.lab.Topology.Drop;
import io.minpmtu.lab.Topology.Node;
import java.util.ArrayList;
import java.util.List;

/** The nftables rules that make a node drop or lose packets. */
final class DropRules {
  private static final int LOSS_SCALE = 10_000;
  private static final List<String> TOO_BIG =
      List.of(
          "icmpv6 type packet-too-big", "icmp type destination-unreachable icmp code frag-needed");

  private DropRules() {}

  static List<String> rulesFor(Node node, AddressPlan plan) {
    List<String> lines = new ArrayList<>();
    boolean dropsTooBig = node.drops().contains(Drop.PACKET_TOO_BIG);
    if (dropsTooBig) {
      lines.addAll(dropOutgoingTooBig());
    }
    if (node.drops().contains(Drop.OPTION)) {
      String hook = node.role().forwards() ? "forward" : "input";
      drop(lines, "ip6", "option", hook, "ip6 nexthdr 0 ip6 daddr != ff00::/8");
    }
    if (node.answersOnlyTcp()) {
      lines.addAll(admitOnly(List.of(Topology.TCP_PORT)));
    }
    for (Port port : plan.portsOf(node.name())) {
      String chain = "link" + port.linkNumber();
      String hook = "ingress device \"" + port.interfaceName() + "\"";
      long lost = Math.round(plan.cableOf(port).loss() * LOSS_SCALE);
      if (dropsTooBig) {
        TOO_BIG.forEach(match -> drop(lines, "netdev", chain, hook, match));
      }
      if (lost > 0) {
        // Neighbour discovery (hop limit 255) is not dropped: that would stop the link for seconds.
        String chance = " numgen random mod %d <= %d".formatted(LOSS_SCALE, lost - 1);
        drop(lines, "netdev", chain, hook, "ip6 hoplimit != 255" + chance);
        drop(lines, "netdev", chain, hook, "meta protocol ip" + chance);
      }
    }
    return lines;
  }

  /** A host's usual stateful firewall. */
  static List<String> admitOnly(List<Integer> tcpPorts) {
    String rule = "add rule inet firewall input ";
    List<String> lines =
        new ArrayList<>(
            List.of(
                "add table inet firewall",
                "add chain inet firewall input { type filter hook input priority 0; policy drop; }",
                rule + "iif lo accept",
                rule + "icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert } accept",
                rule + "ct state invalid drop",
                rule + "ct state established,related accept"));
    tcpPorts.forEach(port -> lines.add(rule + "tcp dport " + port + " accept"));
    return lines;
  }

  static List<String> dropOutgoingTooBig() {
    List<String> lines = new ArrayList<>();
    TOO_BIG.forEach(match -> drop(lines, "inet", "leaving", "output", match));
    return lines;
  }

  private static void drop(
      List<String> lines, String family, String chain, String hook, String match) {
    lines.add("add table %s faults".formatted(family));
    lines.add(
        "add chain %s faults %s { type filter hook %s priority 0; }"
            .formatted(family, chain, hook));
    lines.add("add rule %s faults %s %s drop".formatted(family, chain, match));
  }
}
