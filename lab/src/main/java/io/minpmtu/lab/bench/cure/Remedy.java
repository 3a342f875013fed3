package io.minpmtu.lab.bench.cure;

/** What the operator does about the hangs. The far hosts belong to others, and never change. */
public enum Remedy {
  NONE,
  /** {@code tcp_mtu_probing=1}, on the node and in its container. */
  MTU_PROBING,
  /** The usual nftables rule, which lowers each SYN's MSS to fit the route's MTU. */
  ROUTE_CLAMP,
  AGENT,
  /** The agent with {@code --safe-start}. */
  SAFE_START;

  public boolean isAgent() {
    return this == AGENT || this == SAFE_START;
  }
}
