package io.minpmtu.codec;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;
import java.util.StringJoiner;

/** An IPv6 address. The static tests take its halves, for callers that may not allocate. */
public record Ipv6Address(long high, long low) {
  public static final int LENGTH = 16;
  public static final Ipv6Address UNSPECIFIED = new Ipv6Address(0, 0);

  private static final int GROUPS = 8;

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
    return gapLength < 2
        ? groups(0, GROUPS)
        : groups(0, gapStart) + "::" + groups(gapStart + gapLength, GROUPS);
  }

  private String groups(int from, int to) {
    StringJoiner text = new StringJoiner(":");
    for (int i = from; i < to; i++) {
      text.add(Integer.toHexString(group(i)));
    }
    return text.toString();
  }

  private int group(int index) {
    return (int) ((index < 4 ? high : low) >>> (48 - 16 * (index % 4))) & 0xFFFF;
  }
}
