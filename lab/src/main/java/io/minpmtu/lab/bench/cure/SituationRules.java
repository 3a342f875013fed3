package io.minpmtu.lab.bench.cure;

import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.lab.Lab;
import io.minpmtu.lab.LabNode;
import io.minpmtu.lab.Port;
import io.minpmtu.lab.Topology;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The routes, policy rules and firewalls that make a situation out of its topology. */
final class SituationRules {
  private static final Pattern COUNTER = Pattern.compile("counter packets (\\d+)");

  private final Situation situation;
  private final Lab lab;
  private final LabNode node;

  SituationRules(Situation situation, Lab lab) {
    this.situation = situation;
    this.lab = lab;
    node = lab.node("node");
  }

  /** The far end's address, as the node sees it. */
  IpAddress destination(IpVersion version, Direction direction) {
    if (situation != Situation.SERVICE_ADDRESS) {
      return farPort(direction).address(version);
    }
    String prefix = version == IpVersion.V4 ? "192.0.2.20" : "2001:db8:ff::";
    return IpAddress.of(prefix + (direction == Direction.DOWNLOAD ? 1 : 2));
  }

  private Port farPort(Direction direction) {
    return lab.node(direction.farHost()).portTo("r2");
  }

  void apply() throws IOException {
    lab.node("r1").filterPacketTooBig();
    lab.node("r2").filterPacketTooBig();
    if (situation == Situation.CONTAINER) {
      node.masquerade("container");
    }
    for (Direction direction : Direction.values()) {
      if (situation == Situation.TCP_ONLY) {
        lab.node(direction.farHost()).admitOnly(List.of(Topology.TCP_PORT));
      } else if (situation == Situation.FIREWALLED_CLIENT) {
        lab.node(direction.farHost()).admitOnly(List.of());
      }
    }
    for (IpVersion version : IpVersion.values()) {
      if (situation.hasPolicyRouting()) {
        node.ip(version, policyCommands(version));
        countStrayPackets(version);
      } else if (situation == Situation.LOCKED_ROUTE) {
        node.ip(version, hostRoutes(version, "mtu lock 1450"));
      } else if (situation == Situation.NARROW_RETURN) {
        narrowTheWayBack(version);
      } else if (situation == Situation.SERVICE_ADDRESS) {
        translateTcp(version);
      }
    }
  }

  private static String via(LabNode from, String to, IpVersion version) {
    return " via " + from.portTo(to).otherEnd().address(version) + " ";
  }

  private List<String> hostRoutes(IpVersion version, String attributes) {
    return Stream.of(Direction.values())
        .map(way -> "route add " + destination(version, way) + via(node, "r1", version))
        .map(route -> route + attributes)
        .toList();
  }

  /** The main table leads straight to r2, and the policy leads through r1 and the narrow link. */
  private List<String> policyCommands(IpVersion version) {
    String narrow = via(node, "r1", version);
    List<String> commands = new ArrayList<>();
    commands.add("route flush proto boot");
    commands.add("route add default" + via(node, "r2", version));
    if (situation == Situation.SOURCE_RULE) {
      commands.add("route add default" + narrow + "table 200");
      commands.add("rule add from " + node.portTo("r1").address(version) + " lookup 200");
    } else if (situation == Situation.FWMARK_RULE) {
      commands.add("route add default" + narrow + "table 51820");
      commands.add("rule add not fwmark 51820 lookup 51820");
      commands.add("rule add lookup main suppress_prefixlength 0");
    } else {
      String prefix = version == IpVersion.V4 ? "192.0.2.0/24" : "2001:db8::/32";
      commands.addAll(
          situation == Situation.TABLE_PREFIX
              ? List.of("route add " + prefix + narrow + "table 52")
              : hostRoutes(version, "table 52"));
      commands.add("rule add pref 5270 lookup 52");
    }
    return commands;
  }

  private static String family(IpVersion version) {
    return version == IpVersion.V4 ? "ip" : "ip6";
  }

  /** Both uplinks meet at r2, so it counts, and the node's own rules stay as they are. */
  private void countStrayPackets(IpVersion version) throws IOException {
    String family = family(version);
    String narrowSource = node.portTo("r1").address(version).toString();
    List<String> matches =
        situation == Situation.SOURCE_RULE
            ? List.of(
                "iifname to-node %s saddr %s".formatted(family, narrowSource),
                "iifname to-r1 %s saddr %s".formatted(family, node.portTo("r2").address(version)))
            : List.of("iifname to-node");
    lab.node("r2")
        .nft(
            "table " + family + " stray { chain passing { type filter hook forward priority 0;",
            String.join(" counter; ", matches) + " counter; }; }");
  }

  long strayPackets(IpVersion version) throws IOException {
    String table = lab.node("r2").run("nft", "list", "table", family(version), "stray");
    return COUNTER.matcher(table).results().mapToLong(one -> Long.parseLong(one.group(1))).sum();
  }

  private void narrowTheWayBack(IpVersion version) throws IOException {
    LabNode router = lab.node("r2");
    String route = "route add " + node.portTo("r1").address(version) + via(router, "r1", version);
    router.ip(version, List.of(route + "mtu lock " + situation.pathMtu(Direction.DOWNLOAD)));
  }

  private void translateTcp(IpVersion version) throws IOException {
    for (Direction direction : Direction.values()) {
      String match = family(version) + " daddr " + destination(version, direction);
      lab.node("r1")
          .nft(
              "table " + family(version) + " service {",
              "chain translate { type nat hook prerouting priority -100;",
              match + " tcp dport 443 dnat to " + farPort(direction).address(version) + "; }",
              "chain others { type filter hook prerouting priority 0; " + match + " drop; }; }");
    }
  }
}
