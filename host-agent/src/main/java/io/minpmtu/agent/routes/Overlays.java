package io.minpmtu.agent.routes;

import io.minpmtu.codec.IpVersion;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.netlink.fib.Route;
import io.minpmtu.linux.netlink.routing.PolicyRule;
import io.minpmtu.linux.netlink.routing.Routing;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Tables of our own, for host routes that cannot stand in the table beneath them. Each rule that
 * leads to that table gets a copy just before it, which leads to the overlay. So a packet meets our
 * route only if it would next have met the route that ours copies.
 */
public final class Overlays {
  /** A table's overlay has this much more as its number. */
  private static final int OFFSET = 92_680_000;

  private static final int MAX_TABLE = 99_999;

  private Overlays() {}

  static boolean existsFor(int table) {
    return table > 0 && table <= MAX_TABLE;
  }

  public static int of(int table) {
    return OFFSET + table;
  }

  /** The table beneath an overlay. Any other table gives itself. */
  static int beneath(int table) {
    return existsFor(table - OFFSET) ? table - OFFSET : table;
  }

  /** Leaves the kernel with our rules for just these tables, each in its place. */
  static void setRules(Routing kernel, IpVersion version, Set<Integer> tables)
      throws ErrnoException {
    List<PolicyRule> all = kernel.policyRules(version).all();
    List<PolicyRule> missing = new ArrayList<>();
    List<PolicyRule> unwanted = new ArrayList<>(all.stream().filter(Overlays::isOurs).toList());
    for (int at = 0; at < all.size(); at++) {
      PolicyRule rule = all.get(at);
      // A rule that suppresses the route beneath would let our longer one through.
      if (!tables.contains(rule.table()) || rule.suppressedLength() >= 0 || rule.priority() == 0) {
        continue;
      }
      PolicyRule copy =
          new PolicyRule(
              rule.priority() - 1, of(rule.table()), -1, Route.AGENT_PROTOCOL, rule.selector());
      int copyAt = all.indexOf(copy);
      if (copyAt >= 0 && leadOnlyTo(rule.table(), all.subList(copyAt, at).stream())) {
        unwanted.remove(copy);
      } else if (leadOnlyTo(
          rule.table(),
          all.subList(0, at).stream().filter(one -> one.priority() == rule.priority()))) {
        missing.add(copy);
      }
    }
    for (PolicyRule rule : unwanted) {
      kernel.delete(rule);
    }
    for (PolicyRule rule : missing) {
      kernel.add(rule);
    }
  }

  /** Any other rule between a copy and its original could have sent the packet another way. */
  private static boolean leadOnlyTo(int table, Stream<PolicyRule> between) {
    return between.allMatch(rule -> beneath(rule.table()) == table);
  }

  private static boolean isOurs(PolicyRule rule) {
    return rule.protocol() == Route.AGENT_PROTOCOL && beneath(rule.table()) != rule.table();
  }
}
