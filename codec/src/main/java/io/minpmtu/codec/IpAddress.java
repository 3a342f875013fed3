package io.minpmtu.codec;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;

/**
 * An IPv6 address, or an IPv4 address in its mapped form (RFC 4291 §2.5.5.2). The static tests take
 * the halves of an IPv6 address, for callers that may not allocate.
 */
public record IpAddress(long high, long low) {
  public static final int LENGTH = 16;
  public static final IpAddress UNSPECIFIED = new IpAddress(0, 0);

  private static final int GROUPS = 8;
  private static final int MAX_TEXT_LENGTH = 39;
  private static final long MAPPED = 0xFFFFL << Integer.SIZE;

  /** With a leading zero, some programs read a number as octal. */
  private static final String DOTTED = "((0|[1-9][0-9]{0,2})\\.){3}(0|[1-9][0-9]{0,2})";

  /** Reads a literal without a zone. It never asks a name server. */
  public static IpAddress of(String literal) {
    try {
      if (literal.contains("%")) {
        throw new UnknownHostException(literal);
      }
      // In brackets, the JDK takes the text as a literal or not at all.
      String ipv6 = literal.matches(DOTTED) ? "::ffff:" + literal : literal;
      return of(InetAddress.getByName("[" + ipv6 + "]"));
    } catch (UnknownHostException e) {
      throw new IllegalArgumentException("'" + literal + "' is not an IP address", e);
    }
  }

  public static IpAddress of(InetAddress address) {
    return fromOwnBytes(ByteBuffer.wrap(address.getAddress()));
  }

  public static IpAddress ipv4(int bits) {
    return new IpAddress(0, MAPPED | Integer.toUnsignedLong(bits));
  }

  /** Reads the rest of the buffer, which is 4 bytes or 16. */
  public static IpAddress fromOwnBytes(ByteBuffer in) {
    return in.remaining() == Integer.BYTES ? ipv4(in.getInt()) : parse(in);
  }

  /** The 4 bytes or the 16 that its own version of IP has. */
  public Bytes toOwnBytes() {
    return isIpv4() ? Bytes.ofInt((int) low) : toBytes();
  }

  public boolean isIpv4() {
    return high == 0 && low >>> Integer.SIZE == MAPPED >>> Integer.SIZE;
  }

  public IpVersion version() {
    return isIpv4() ? IpVersion.V4 : IpVersion.V6;
  }

  /** Whether it can name one host: not "any", a group, or all of a link. */
  public boolean isUnicast() {
    return isIpv4() ? octet(0) > 0 && octet(0) < 224 : !isMulticast(high) && !equals(UNSPECIFIED);
  }

  /** Whether it is one host's, and a router may forward to it. */
  public boolean isRoutable() {
    // The IPv6 loopback address is among those that begin with 64 zero bits.
    return isUnicast()
        && (isIpv4()
            ? octet(0) != 127 && !(octet(0) == 169 && octet(1) == 254)
            : high != 0 && !isLinkLocal());
  }

  private int octet(int index) {
    return (int) (low >>> (24 - 8 * index)) & 0xFF;
  }

  public static IpAddress parse(ByteBuffer in) {
    return new IpAddress(in.getLong(), in.getLong());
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

  public static boolean isLinkLocal(long high) {
    return high >>> 54 == 0xFE80 >>> 6;
  }

  /** Whether it is an IPv6 address that means nothing without its link. */
  public boolean isLinkLocal() {
    return isLinkLocal(high);
  }

  /** For an address that stood in an IPv6 header, mapped or not. */
  public String toIpv6Text() {
    return isIpv4() ? "::ffff:" + this : toString();
  }

  /** The canonical text of RFC 5952, as {@code ip} prints it. */
  @Override
  public String toString() {
    if (isIpv4()) {
      return octet(0) + "." + octet(1) + "." + octet(2) + "." + octet(3);
    }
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
