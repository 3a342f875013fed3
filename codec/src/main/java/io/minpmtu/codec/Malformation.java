package io.minpmtu.codec;

/** The ways in which a packet can be malformed. */
public enum Malformation {
  IPV6_TRUNCATED("shorter than an IPv6 header"),
  IPV6_VERSION("IP version is not 6"),
  IPV6_PAYLOAD_LENGTH("payload length runs past the packet"),
  HOP_BY_HOP_LENGTH("Hop-by-Hop header runs past the packet"),
  OPTION_LENGTH("option runs past its Hop-by-Hop header"),
  UDP_TRUNCATED("shorter than a UDP header"),
  ICMPV6_TRUNCATED("shorter than an ICMPv6 error header"),
  ICMPV6_NOT_AN_ERROR("ICMPv6 type is not an error"),
  STUN_TRUNCATED("shorter than a STUN header"),
  STUN_TYPE("STUN type does not begin with two zero bits"),
  STUN_COOKIE("no STUN magic cookie"),
  STUN_LENGTH("STUN length does not match the datagram"),
  STUN_ATTRIBUTE_LENGTH("STUN attribute runs past the message"),
  STUN_FINGERPRINT("STUN FINGERPRINT is wrong, or not last");

  private final String description;

  Malformation(String description) {
    this.description = description;
  }

  public String description() {
    return description;
  }
}
