package io.minpmtu.codec;

/** What path MTU discovery needs to know of the two versions of IP. */
public enum IpVersion {
  V4(20, 68, 1200),
  V6(Ipv6View.HEADER_LENGTH, Ipv6Packet.MIN_MTU, Ipv6Packet.MIN_MTU);

  private final int headerLength;
  private final int minMtu;
  private final int baseMtu;

  IpVersion(int headerLength, int minMtu, int baseMtu) {
    this.headerLength = headerLength;
    this.minMtu = minMtu;
    this.baseMtu = baseMtu;
  }

  /** Without options or extension headers. */
  public int headerLength() {
    return headerLength;
  }

  /** Every link carries this. */
  public int minMtu() {
    return minMtu;
  }

  /** Nearly every path carries this (RFC 8899 §5.1.2). */
  public int baseMtu() {
    return baseMtu;
  }

  /** The data that a UDP packet of this size has room for. */
  public int udpPayloadIn(int size) {
    return size - headerLength - UdpDatagram.HEADER_LENGTH;
  }

  /** The size of the UDP packet that holds this much data. */
  public int udpSizeFor(int payloadLength) {
    return headerLength + UdpDatagram.HEADER_LENGTH + payloadLength;
  }
}
