package io.minpmtu.codec;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;

/** An IPv6 address. The static tests take its halves, for callers that may not allocate. */
public record Ipv6Address(long high, long low) {
  public static final int LENGTH = 16;
  public static final Ipv6Address UNSPECIFIED = new Ipv6Address(0, 0);

  private static final int GROUPS = 8;
  private static final int MAX_TEXT_LENGTH = 39;

  /** Reads an IPv6 literal without a zone. It never asks a name server. */
  public static Ipv6Address of(String literal) {
    try {
      // In brackets, the JDK takes the text as a literal or not at all.
      byte[] bytes = InetAddress.getByName("[" + literal + "]").getAddress();
      if (bytes.length == LENGTH && !literal.contains("%")) {
        return parse(ByteBuffer.wrap(bytes));
      }
      throw new UnknownHostException(literal);
    } catch (UnknownHostException e) {
      throw new IllegalArgumentException("'" + literal + "' is not an IPv6 address", e);
    }
  }

  public static Ipv6Address parse(ByteBuffer in) {
    return new Ipv6Address(in.getLong(), in.getLong());
  }

  public void write(ByteBuffer out) {
    out.putLong(high).putLong(low);
  }

  public Bytes toBytes() {
    return Bytes.of(ByteBuffer.allocate(LENGTH).putLong(high).putLong(low).array());
  }

  public static boolean isUnspecifiedOrLoopback(long high, long low) {
    return high == 0 && (low == 0 || low == 1);
  }

  public static boolean isMulticast(long high) {
    return high >>> 56 == 0xFF;
  }

  public boolean isMulticast() {
    return isMulticast(high);
  }

  public static boolean isLinkLocal(long high) {
    return high >>> 54 == 0xFE80 >>> 6;
  }

  public boolean isLinkLocal() {
    return isLinkLocal(high);
  }

  /** The canonical text of RFC 5952, as {@code ip} prints it. */
  @Override
  public String toString() {
    int gapStart = 0;
    int gapLength = 0;
    int zeros = 0;
    for (int i = 0; i < GROUPS; i++) {
      zeros = group(i) == 0 ? zeros + 1 : 0;
      if (zeros > gapLength) {
        gapStart = i + 1 - zeros;
        gapLength = zeros;
      }
    }
    StringBuilder text = new StringBuilder(MAX_TEXT_LENGTH);
    if (gapLength < 2) {
      return appendGroups(text, 0, GROUPS).toString();
    }
    appendGroups(text, 0, gapStart).append("::");
    return appendGroups(text, gapStart + gapLength, GROUPS).toString();
  }

  private StringBuilder appendGroups(StringBuilder text, int from, int to) {
    for (int i = from; i < to; i++) {
      if (i > from) {
        text.append(':');
      }
      text.append(Integer.toHexString(group(i)));
    }
    return text;
  }

  private int group(int index) {
    return (int) ((index < 4 ? high : low) >>> (48 - 16 * (index % 4))) & 0xFFFF;
  }
}
