package io.minpmtu.linux.bpf;

/** Bytes at a distance from a pointer, in the machine's byte order. */
public record Field(int offset, int length) {
  // struct __sk_buff, which a program is given in R1.
  public static final Field LENGTH = new Field(0, 4);
  public static final Field PACKET_TYPE = new Field(4, 4);
  public static final Field MARK = new Field(8, 4);
  public static final Field QUEUE = new Field(12, 4);
  public static final Field ETHER_TYPE = new Field(16, 4);
  public static final Field HAS_VLAN_TAG = new Field(20, 4);
  public static final Field INGRESS_LINK = new Field(36, 4);
  public static final Field LINK = new Field(40, 4);
  public static final Field TIMESTAMP = new Field(152, 8);

  public static Field word(int index) {
    return new Field(index * Long.BYTES, Long.BYTES);
  }

  public Field part(int from, int partLength) {
    return new Field(offset + from, partLength);
  }
}
