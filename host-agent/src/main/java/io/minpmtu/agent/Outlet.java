package io.minpmtu.agent;

/** The kinds of socket that a probe can leave by. */
enum Outlet {
  /** The UDP socket of the probe's flow. */
  UDP,
  /** The one that the agent listens on, which is the only one that a NAT may know. */
  LISTENING_UDP,
  ICMP,
  /** These two take the protocol's header with the payload, and must first be opened. */
  RAW_UDP,
  RAW_SCTP
}
