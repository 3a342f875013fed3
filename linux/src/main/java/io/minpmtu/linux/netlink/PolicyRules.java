package io.minpmtu.linux.netlink;

/** What we read of the rules that {@code ip -6 rule} lists. */
final class PolicyRules {
  static final int NEW = 32;
  static final int DELETE = 33;

  private static final int GET = 34;
  private static final int STRUCT_LENGTH = 12;
  private static final int FRA_SUPPRESS_PREFIXLEN = 14;

  private PolicyRules() {}

  static Request dumpRequest() {
    return new Request(GET, Message.DUMP).u8(Message.AF_INET6, 0, 0, 0).u32(0).u32(0);
  }

  /** A rule's {@code suppress_prefixlength}, or -1. */
  static int suppressedLength(Message rule) {
    Attributes attributes = rule.attributesAfter(STRUCT_LENGTH);
    return attributes.has(FRA_SUPPRESS_PREFIXLEN) ? attributes.u32(FRA_SUPPRESS_PREFIXLEN) : -1;
  }
}
