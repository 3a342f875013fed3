package io.minpmtu.codec;

/**
 * An address and a prefix length. Bits past the length are cleared.
 *
 * @param length of IPv4 as it is mapped, and so 96 more than is written
 */
public record IpPrefix(IpAddress address, int length) {
  public static final int MAX_LENGTH = 128;
  public static final int MAPPED_LENGTH = 96;

  public IpPrefix {
    if (length < 0 || length > MAX_LENGTH) {
      throw new IllegalArgumentException("prefix length " + length + " is not between 0 and 128");
    }
    address = new IpAddress(address.high() & mask(length), address.low() & mask(length - 64));
  }

  /** Reads {@code ADDRESS/LENGTH}. */
  public static IpPrefix of(String text) {
    int slash = text.indexOf('/');
    if (slash < 0 || !text.substring(slash + 1).matches("[0-9]{1,3}")) {
      throw new IllegalArgumentException("'" + text + "' is not a prefix such as 2001:db8::/32");
    }
    int written = Integer.parseInt(text.substring(slash + 1));
    return new IpPrefix(
        IpAddress.of(text.substring(0, slash)),
        text.contains(":") ? written : MAPPED_LENGTH + written);
  }

  public static IpPrefix host(IpAddress address) {
    return new IpPrefix(address, MAX_LENGTH);
  }

  public boolean contains(long high, long low) {
    return (high & mask(length)) == address.high() && (low & mask(length - 64)) == address.low();
  }

  public boolean contains(IpAddress other) {
    return other.isIpv4() == address.isIpv4() && contains(other.high(), other.low());
  }

  public int writtenLength() {
    return address.isIpv4() ? length - MAPPED_LENGTH : length;
  }

  private static long mask(int leadingOnes) {
    return leadingOnes <= 0 ? 0 : -1L << (64 - Math.min(leadingOnes, 64));
  }

  @Override
  public String toString() {
    return address + "/" + writtenLength();
  }
}
