package io.minpmtu.linux.socket;

import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.Unsigned;
import io.minpmtu.linux.Descriptor;
import io.minpmtu.linux.NativeBuffer;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A socket address. For IPv4 the four bytes of the address follow the port.
 *
 * <pre>
 * 0        2      4            8         24      28
 * | family | port | flow label | address | scope |
 * </pre>
 *
 * @param scope the index of the link for a link-local address, otherwise 0
 */
public record Endpoint(IpAddress address, int port, int scope) {
  static final int LENGTH = 28;

  private static final int PORT = 2;
  private static final int FLOW_LABEL = 4;
  private static final int IPV4_ADDRESS = 4;
  private static final int ADDRESS = 8;
  private static final int SCOPE = 24;

  static Endpoint read(NativeBuffer memory, int offset) {
    ByteBuffer wire = memory.wire();
    if (memory.struct().getShort(offset) == Descriptor.AF_INET) {
      return new Endpoint(
          IpAddress.ipv4(wire.getInt(offset + IPV4_ADDRESS)), Unsigned.u16(wire, offset + PORT), 0);
    }
    return new Endpoint(
        new IpAddress(wire.getLong(offset + ADDRESS), wire.getLong(offset + ADDRESS + 8)),
        Unsigned.u16(wire, offset + PORT),
        memory.struct().getInt(offset + SCOPE));
  }

  void write(NativeBuffer memory, int offset) {
    write(memory, offset, address.high(), address.low(), port, scope);
  }

  /** For a socket that has only IPv4. Others take the mapped address. */
  void writeIpv4(NativeBuffer memory, int offset) {
    memory.struct().putShort(offset, (short) Descriptor.AF_INET);
    memory
        .wire()
        .putShort(offset + PORT, (short) port)
        .putInt(offset + IPV4_ADDRESS, (int) address.low());
  }

  /**
   * A record's own method takes 10 ms to link, which the first answer of a search would wait for.
   */
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Endpoint that
        && address.high() == that.address.high()
        && address.low() == that.address.low()
        && port == that.port
        && scope == that.scope;
  }

  @Override
  public int hashCode() {
    return 31 * (31 * address.hashCode() + port) + scope;
  }

  public Endpoint withPort(int other) {
    return new Endpoint(address, other, scope);
  }

  static void write(NativeBuffer memory, int offset, long high, long low, int port, int scope) {
    memory.struct().putShort(offset, (short) Descriptor.AF_INET6).putInt(offset + SCOPE, scope);
    memory.wire().putShort(offset + PORT, (short) port).putInt(offset + FLOW_LABEL, 0);
    memory.wire().putLong(offset + ADDRESS, high).putLong(offset + ADDRESS + 8, low);
  }

  /** For {@code bind} and {@code connect}. */
  byte[] toBytes(int flowLabel) {
    byte[] bytes = any(port);
    address.write(ByteBuffer.wrap(bytes).putInt(FLOW_LABEL, flowLabel).position(ADDRESS));
    Descriptor.struct(bytes).putInt(SCOPE, scope);
    return bytes;
  }

  /** The wildcard address with a port. */
  static byte[] any(int port) {
    byte[] address = new byte[LENGTH];
    Descriptor.struct(address).putShort((short) Descriptor.AF_INET6);
    ByteBuffer.wrap(address).putShort(PORT, (short) port);
    return address;
  }
}
