package io.minpmtu.linux.socket;

/** The numbers of the socket options and control messages of both versions of IP. */
public final class IpOptions {
  static final int SOL_IP = 0;
  static final int IP_TTL = 2;
  static final int IP_PKTINFO = 8;
  static final int IP_MTU_DISCOVER = 10;
  static final int IP_RECVERR = 11;
  static final int IP_RECVFRAGSIZE = 25;

  static final int SO_MARK = 36;

  public static final int SOL_IPV6 = 41;
  static final int IPV6_FLOWINFO = 11;
  static final int IPV6_UNICAST_HOPS = 16;
  static final int IPV6_MTU_DISCOVER = 23;
  static final int IPV6_MTU = 24;
  static final int IPV6_RECVERR = 25;
  static final int IPV6_V6ONLY = 26;
  static final int IPV6_RECVPKTINFO = 49;
  static final int IPV6_PKTINFO = 50;
  static final int IPV6_HOPLIMIT = 52;
  static final int IPV6_RECVHOPOPTS = 53;
  static final int IPV6_HOPOPTS = 54;
  static final int IPV6_DONTFRAG = 62;
  static final int IPV6_FREEBIND = 78;

  /** Sends past the cached path MTU, and in IPv4 with DF. The errors that it draws are cached. */
  static final int PMTUDISC_PROBE = 3;

  /** Sends past it too, and caches nothing. In IPv4 it would leave DF clear. */
  static final int PMTUDISC_INTERFACE = 4;

  /** The same, and it may fragment. */
  static final int PMTUDISC_OMIT = 5;

  private IpOptions() {}
}
