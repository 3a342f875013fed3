package io.minpmtu.linux.netlink.routing;

import io.minpmtu.codec.IpVersion;
import io.minpmtu.linux.Errno;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.netlink.Channel;
import io.minpmtu.linux.netlink.Message;
import io.minpmtu.linux.netlink.Request;
import io.minpmtu.linux.netlink.fib.Route;
import java.util.List;

/** The rules of one version of IP, in the order that the kernel tries them. */
public final class PolicyRules {
  private static final int GET = 34;
  private static final int DEFAULT_TABLE = 253;

  private final List<PolicyRule> all;
  private final boolean areStock;

  private PolicyRules(List<PolicyRule> all, IpVersion version) {
    this.all = List.copyOf(all);
    List<Integer> stockTables =
        version == IpVersion.V6
            ? List.of(Route.LOCAL_TABLE, Route.MAIN_TABLE)
            : List.of(Route.LOCAL_TABLE, Route.MAIN_TABLE, DEFAULT_TABLE);
    List<PolicyRule> others =
        all.stream().filter(rule -> rule.protocol() != Route.AGENT_PROTOCOL).toList();
    areStock =
        others.isEmpty()
            || (others.stream().map(PolicyRule::table).toList().equals(stockTables)
                && others.stream()
                    .allMatch(rule -> rule.selector().takesAll() && rule.suppressedLength() < 0));
  }

  static PolicyRules read(Channel channel, IpVersion version) throws ErrnoException {
    Request dump =
        new Request(GET, Message.DUMP).u8(Message.familyOf(version), 0, 0, 0).u32(0).u32(0);
    try {
      return new PolicyRules(channel.query("read rules", dump, PolicyRule::parse), version);
    } catch (ErrnoException e) {
      // A kernel may be built without policy routing.
      if (e.errno() == Errno.EAFNOSUPPORT || e.errno() == Errno.EOPNOTSUPP) {
        return new PolicyRules(List.of(), version);
      }
      throw e;
    }
  }

  public List<PolicyRule> all() {
    return all;
  }

  /** Whether there are just those that every kernel starts with, besides the agent's. */
  public boolean areStock() {
    return areStock;
  }

  /** Whether some rule is for marked packets alone. */
  public boolean useMarks() {
    return all.stream().anyMatch(rule -> rule.selector().needsMark());
  }

  /**
   * Whether a rule passes over routes of this table that are as short as this one, as a VPN's may.
   */
  public boolean maySuppress(Route route) {
    int length = route.destination().writtenLength();
    return all.stream()
        .anyMatch(rule -> rule.table() == route.table() && length <= rule.suppressedLength());
  }
}
