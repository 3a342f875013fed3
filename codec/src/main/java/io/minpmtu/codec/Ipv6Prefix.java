package io.minpmtu.codec;

/** An address and a prefix length. Bits past the length are cleared. */
public record Ipv6Prefix(Ipv6Address address, int length) {
  public static final int MAX_LENGTH = 128;

  public Ipv6Prefix {
    if (length < 0 || length > MAX_LENGTH) {
      throw new IllegalArgumentException("prefix length " + length + " is not between 0 and 128");
    }
    address = new Ipv6Address(address.high() & mask(length), address.low() & mask(length - 64));
  }

  /** Reads {@code ADDRESS/LENGTH}. */
  public static Ipv6Prefix of(String text) {
    int slash = text.indexOf('/');
    if (slash < 0 || !text.substring(slash + 1).matches("[0-9]{1,3}")) {
      throw new IllegalArgumentException("'" + text + "' is not a prefix such as 2001:db8::/32");
    }
    return new Ipv6Prefix(
        Ipv6Address.of(text.substring(0, slash)), Integer.parseInt(text.substring(slash + 1)));
  }

  public static Ipv6Prefix host(Ipv6Address address) {
    return new Ipv6Prefix(address, MAX_LENGTH);
  }

  public boolean contains(long high, long low) {
    return (high & mask(length)) == address.high() && (low & mask(length - 64)) == address.low();
  }

  public boolean contains(Ipv6Address other) {
    return contains(other.high(), other.low());
  }

  private static long mask(int leadingOnes) {
    return leadingOnes <= 0 ? 0 : -1L << (64 - Math.min(leadingOnes, 64));
  }

  @Override
  public String toString() {
    return address + "/" + length;
  }
}
