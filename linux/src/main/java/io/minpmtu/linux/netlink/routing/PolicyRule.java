package io.minpmtu.linux.netlink.routing;

import io.minpmtu.codec.Bytes;
import io.minpmtu.linux.netlink.Attributes;
import io.minpmtu.linux.netlink.Message;
import io.minpmtu.linux.netlink.Request;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;

/**
 * One of the rules that {@code ip rule} lists.
 *
 * <pre>
 * 0        1                    2               3     4       5          7        8       12
 * | family | destination length | source length | TOS | table | reserved | action | flags |
 * </pre>
 *
 * @param table 0 if the rule does anything but look a table up
 * @param suppressedLength its {@code suppress_prefixlength}, or -1
 * @param protocol who made it, as for a route
 */
public record PolicyRule(
    int priority, int table, int suppressedLength, int protocol, Selector selector) {
  static final int NEW = 32;
  static final int DELETE = 33;

  private static final int STRUCT_LENGTH = 12;
  private static final int SELECTOR_LENGTH = 4;
  private static final int TOS = 3;
  private static final int ACTION = 7;
  private static final int FLAGS = 8;
  private static final int FR_ACT_TO_TBL = 1;
  private static final int FIB_RULE_INVERT = 0x2;
  private static final int FRA_PRIORITY = 6;
  private static final int FRA_FWMARK = 10;
  private static final int FRA_SUPPRESS_PREFIXLEN = 14;
  private static final int FRA_TABLE = 15;
  private static final int FRA_PROTOCOL = 21;

  /** Any other attribute narrows a rule, even one that a later kernel brings. */
  private static final Set<Integer> ON_EVERY_RULE =
      Set.of(FRA_PRIORITY, FRA_SUPPRESS_PREFIXLEN, FRA_TABLE, FRA_PROTOCOL);

  /** Which packets a rule applies to, in the kernel's own bytes. */
  public record Selector(Bytes start, boolean isInverted, Map<Integer, Bytes> attributes) {
    boolean takesAll() {
      return start.asBuffer().get(TOS) == 0 && !isInverted && attributes.isEmpty();
    }

    boolean needsMark() {
      return !isInverted && attributes.containsKey(FRA_FWMARK);
    }
  }

  static PolicyRule parse(Message rule) {
    ByteBuffer body = rule.body();
    Attributes attributes = rule.attributesAfter(STRUCT_LENGTH);
    Map<Integer, Bytes> narrowing = new HashMap<>();
    for (int type : attributes.types()) {
      if (!ON_EVERY_RULE.contains(type)) {
        narrowing.put(type, Bytes.read(attributes.value(type), attributes.value(type).remaining()));
      }
    }
    return new PolicyRule(
        attributes.u32(FRA_PRIORITY),
        body.get(ACTION) == FR_ACT_TO_TBL ? attributes.u32(FRA_TABLE) : 0,
        attributes.has(FRA_SUPPRESS_PREFIXLEN) ? attributes.u32(FRA_SUPPRESS_PREFIXLEN) : -1,
        attributes.u8(FRA_PROTOCOL),
        new Selector(
            Bytes.read(body.duplicate(), SELECTOR_LENGTH),
            (body.getInt(FLAGS) & FIB_RULE_INVERT) != 0,
            Map.copyOf(narrowing)));
  }

  /** Only for a rule that looks a table up and suppresses nothing. */
  Request request(int type, int flags) {
    Request request =
        new Request(type, flags | Message.ACK)
            .bytes(selector.start())
            .u8(0, 0, 0, FR_ACT_TO_TBL)
            .u32(selector.isInverted() ? FIB_RULE_INVERT : 0)
            .attribute(FRA_PRIORITY, priority)
            .attribute(FRA_TABLE, table);
    request.attribute(FRA_PROTOCOL, () -> request.u8(protocol));
    selector.attributes().forEach(request::attribute);
    return request;
  }
}
