package io.minpmtu.agent;

/** What answers probes at the far end. */
public enum Via {
  /** The best of AGENT, ICMP and STUN that answers. */
  AUTO(9268),
  AGENT(9268),
  /** The host's own stack, with Echo replies and with errors from traceroute's closed port. */
  ICMP(33_434),
  STUN(3478),
  /** A STUN server or an agent, by way of a TURN relay. */
  TURN(3478),
  /** An ICE candidate whose credentials are known. */
  ICE(9268),
  QUIC(443),
  /** Any SCTP server. The usual one is discard. */
  SCTP(9),
  UDP_OPTIONS(9268);

  private final int usualPort;

  Via(int usualPort) {
    this.usualPort = usualPort;
  }

  /** Where it is to be found unless the user knows better. */
  public int usualPort() {
    return usualPort;
  }
}
