package io.minpmtu.system.support;

import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpProtocol;
import java.nio.ByteBuffer;

/**
 * A packet for a {@link OneRouter}, written here without the codec so that it may be malformed.
 * Unless told otherwise it has no upper layer, and the receiver says nothing to it.
 */
public record Packet(String source, String destination, int hopLimit, int nextHeader, Bytes rest) {
  public static final Packet PLAIN =
      new Packet(OneRouter.SENDER, OneRouter.RECEIVER, 64, IpProtocol.NONE, Bytes.zeros(8));

  /** The flow label tells the tests' packets from the kernels' own. */
  static final int FIRST_WORD = 0x6009_2680;

  public static Packet withHopByHop(String hex) {
    return PLAIN.carrying(IpProtocol.HOP_BY_HOP, hex);
  }

  public static Packet withMinPmtu(int minPmtu) {
    return withHopByHop("3b 00 30 04 %04x 0001".formatted(minPmtu));
  }

  public static Packet numbered(int number) {
    return PLAIN.carrying(IpProtocol.NONE, "%08x".formatted(number));
  }

  public Packet carrying(int protocol, String hex) {
    return new Packet(source, destination, hopLimit, protocol, Bytes.fromHex(hex));
  }

  public Packet from(String address) {
    return new Packet(address, destination, hopLimit, nextHeader, rest);
  }

  public Packet to(String address) {
    return new Packet(source, address, hopLimit, nextHeader, rest);
  }

  public Packet withHopLimit(int limit) {
    return new Packet(source, destination, limit, nextHeader, rest);
  }

  /** The same, with zeros up to this packet size. */
  public Packet ofSize(int size) {
    byte[] padded = ByteBuffer.allocate(size - 40).put(rest.asBuffer()).array();
    return new Packet(source, destination, hopLimit, nextHeader, Bytes.of(padded));
  }

  public Bytes afterOneHop() {
    return withHopLimit(hopLimit - 1).toBytes();
  }

  public Bytes toBytes() {
    ByteBuffer out = ByteBuffer.allocate(40 + rest.length());
    out.putInt(FIRST_WORD).putShort((short) rest.length());
    out.put((byte) nextHeader).put((byte) hopLimit);
    IpAddress.of(source).write(out);
    IpAddress.of(destination).write(out);
    rest.write(out);
    return Bytes.of(out.array());
  }
}
