package io.minpmtu.agent;

/** What answers probes at the far end. */
public enum Via {
  /** The best of the others that does. */
  AUTO,
  AGENT,
  /** The host's own stack, with Echo replies and with errors from a closed UDP port. */
  ICMP,
  /** Any STUN server. */
  STUN;

  /** Where it is to be found unless the user knows better. For ICMP, traceroute's closed port. */
  public int usualPort() {
    return switch (this) {
      case AUTO, AGENT -> 9268;
      case ICMP -> 33_434;
      case STUN -> 3478;
    };
  }
}
