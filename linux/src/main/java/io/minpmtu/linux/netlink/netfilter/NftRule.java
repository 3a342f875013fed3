package io.minpmtu.linux.netlink.netfilter;

import io.minpmtu.codec.Bytes;
import io.minpmtu.linux.netlink.Request;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/**
 * An nftables rule, in the kernel's own terms: steps that load a register, test it or act. The
 * first test that fails ends the rule.
 */
public final class NftRule {
  public static final int PACKET_HOST = 0;
  public static final int PACKET_OTHERHOST = 3;

  public static final int ADDRESS_LOCAL = 2;
  public static final int ADDRESS_ANYCAST = 4;

  static final int NFTA_LIST_ELEM = 1;
  static final int NFTA_DATA_VALUE = 1;

  private static final int VERDICT_REGISTER = 0;
  private static final int REGISTER = 1;
  private static final int FIRST_WORD_REGISTER = 8;
  private static final int QUEUE_BYPASS = 1;
  private static final int JUMP = -3;
  private static final int GOTO = -4;
  private static final int RETURN = -5;
  private static final int NFT_EXTHDR_OP_TCPOPT = 1;
  private static final int NFT_EXTHDR_F_PRESENT = 1;
  private static final int NFT_DYNSET_OP_UPDATE = 1;
  private static final int TCP_OPTION_MSS = 2;
  private static final int NFT_FIB_RESULT_ADDRTYPE = 3;
  private static final int NFTA_FIB_F_DADDR = 2;
  private static final int NFTA_LOOKUP_SET = 1;
  private static final int NFTA_LOOKUP_SREG = 2;
  private static final int NFTA_LOOKUP_FLAGS = 5;
  private static final int NFT_LOOKUP_F_INV = 1;
  private static final int NFTA_EXPR_NAME = 1;
  private static final int NFTA_EXPR_DATA = 2;
  private static final int NFTA_DATA_VERDICT = 2;

  private final List<Consumer<Request>> steps = new ArrayList<>();

  /** Where an offset counts from. */
  public enum Header {
    LINK(0),
    NETWORK(1),
    TRANSPORT(2);

    private final int code;

    Header(int code) {
      this.code = code;
    }
  }

  /** What the kernel knows about a packet besides its bytes. */
  public enum Meta {
    ETHER_TYPE(1),
    PRIORITY(2),
    MARK(3),
    INPUT_LINK(4),
    OUTPUT_LINK(5),
    FAMILY(15),
    TRANSPORT_PROTOCOL(16),
    PACKET_TYPE(19);

    private final int code;

    Meta(int code) {
      this.code = code;
    }
  }

  /** A comparison of bytes, the first being the most significant. */
  public enum Is {
    EQUAL(0),
    NOT_EQUAL(1),
    AT_MOST(3),
    ABOVE(4),
    AT_LEAST(5);

    private final int code;

    Is(int code) {
      this.code = code;
    }
  }

  /** A one-byte value. */
  public static Bytes u8(int value) {
    return Bytes.of(new byte[] {(byte) value});
  }

  /** A 16-bit field of a packet. */
  public static Bytes u16(int value) {
    return Bytes.of(new byte[] {(byte) (value >>> 8), (byte) value});
  }

  /** A mark or an address type, which are in the machine's byte order. */
  public static Bytes u32(int value) {
    ByteBuffer bytes = ByteBuffer.allocate(Integer.BYTES).order(ByteOrder.nativeOrder());
    return Bytes.read(bytes.putInt(0, value), Integer.BYTES);
  }

  public NftRule load(Header header, int offset, int length) {
    return step("payload", out -> numbers(out, REGISTER, header.code, offset, length));
  }

  /** Loads a later part of a set's key, which starts at this 32-bit word of the key. */
  public NftRule loadAt(int word, Header header, int offset, int length) {
    return step(
        "payload", out -> numbers(out, FIRST_WORD_REGISTER + word, header.code, offset, length));
  }

  public NftRule loadAt(int word, Meta meta) {
    return step("meta", out -> numbers(out, FIRST_WORD_REGISTER + word, meta.code));
  }

  /** Keeps only these bits of what was loaded at this word. */
  public NftRule mask(int word, Bytes bits) {
    int register = FIRST_WORD_REGISTER + word;
    return step(
        "bitwise",
        out ->
            numbers(out, register, register, bits.length())
                .nested(4, () -> out.attribute(NFTA_DATA_VALUE, bits))
                .nested(5, () -> out.attribute(NFTA_DATA_VALUE, Bytes.zeros(bits.length()))));
  }

  /** Tests that the segment has no TCP option of this kind. */
  public NftRule testNoTcpOption(int kind) {
    return step(
            "exthdr",
            out ->
                tcpOption(numbers(out, REGISTER), kind, 0, 1)
                    .bigEndianAttribute(5, NFT_EXTHDR_F_PRESENT))
        .test(Is.EQUAL, u8(0));
  }

  /** Tests that the segment has an MSS option above this value. */
  public NftRule testMssAbove(int mss) {
    return step("exthdr", out -> tcpOption(numbers(out, REGISTER), TCP_OPTION_MSS, 2, 2))
        .test(Is.ABOVE, u16(mss));
  }

  public NftRule setMss(int mss) {
    return loadValue(u16(mss))
        .step(
            "exthdr", out -> tcpOption(out, TCP_OPTION_MSS, 2, 2).bigEndianAttribute(7, REGISTER));
  }

  private static Request tcpOption(Request out, int kind, int offset, int length) {
    return out.attribute(2, u8(kind))
        .bigEndianAttribute(3, offset)
        .bigEndianAttribute(4, length)
        .bigEndianAttribute(6, NFT_EXTHDR_OP_TCPOPT);
  }

  public NftRule load(Meta meta) {
    return step("meta", out -> numbers(out, REGISTER, meta.code));
  }

  /** Loads what the kernel's route look-up makes of the destination, such as local or unicast. */
  public NftRule loadDestinationType() {
    return step("fib", out -> numbers(out, REGISTER, NFT_FIB_RESULT_ADDRTYPE, NFTA_FIB_F_DADDR));
  }

  public NftRule test(Is comparison, Bytes value) {
    return step(
        "cmp",
        out ->
            numbers(out, REGISTER, comparison.code)
                .nested(3, () -> out.attribute(NFTA_DATA_VALUE, value)));
  }

  /** Tests that the address just loaded is not in the table's set. */
  public NftRule testNotInSet() {
    return lookUp(NftTable.ADDRESSES, NFT_LOOKUP_F_INV);
  }

  /** Tests that the packet is IPv6 and that the table's lease has not ended. */
  public NftRule testLease() {
    return load(Meta.ETHER_TYPE).lookUp(NftTable.LEASE, 0);
  }

  public NftRule testIn(String set) {
    return lookUp(set, 0);
  }

  public NftRule testNotIn(String set) {
    return lookUp(set, NFT_LOOKUP_F_INV);
  }

  /** Adds or renews the key just loaded. The rule ends here if the set is full. */
  public NftRule addTo(String set) {
    return step(
        "dynset",
        out ->
            out.attribute(1, set)
                .bigEndianAttribute(3, NFT_DYNSET_OP_UPDATE)
                .bigEndianAttribute(4, REGISTER));
  }

  /** Goes to the chain that a map has for the key just loaded, if it has one. */
  public NftRule goToChainIn(String map) {
    return step(
        "lookup",
        out ->
            out.attribute(NFTA_LOOKUP_SET, map)
                .bigEndianAttribute(NFTA_LOOKUP_SREG, REGISTER)
                .bigEndianAttribute(3, VERDICT_REGISTER));
  }

  /** Runs another chain, and then the next rule of this one. */
  public NftRule jump(String chain) {
    return verdict(out -> numbers(out, JUMP).attribute(2, chain));
  }

  /** Runs another chain in place of the rest of this one. */
  public NftRule goTo(String chain) {
    return verdict(out -> numbers(out, GOTO).attribute(2, chain));
  }

  /** Skips the rest of this chain. */
  public NftRule leaveChain() {
    return verdict(out -> numbers(out, RETURN));
  }

  static void writeGoTo(Request out, String chain) {
    out.nested(NFTA_DATA_VERDICT, () -> numbers(out, GOTO).attribute(2, chain));
  }

  public NftRule count(String counter) {
    return step("objref", out -> numbers(out, Netfilter.OBJECT_COUNTER).attribute(2, counter));
  }

  /** Tests that a named limit has room for one more packet. */
  public NftRule testLimit(String limit) {
    return step("objref", out -> numbers(out, Netfilter.OBJECT_LIMIT).attribute(2, limit));
  }

  /** Sends a copy of the packet's start to a {@link PacketLog}. */
  public NftRule log(int group, String label) {
    return step("log", out -> out.attribute(1, u16(group)).attribute(2, label));
  }

  private NftRule lookUp(String set, int flags) {
    return step(
        "lookup",
        out ->
            out.attribute(NFTA_LOOKUP_SET, set)
                .bigEndianAttribute(NFTA_LOOKUP_SREG, REGISTER)
                .bigEndianAttribute(NFTA_LOOKUP_FLAGS, flags));
  }

  /** Sends the packet to a {@link PacketQueue}, or on its way if no one is there. */
  NftRule queue(int number) {
    return step("queue", out -> out.attribute(1, u16(number)).attribute(3, u16(QUEUE_BYPASS)));
  }

  /** As {@link #queue}, through the target of ip6tables, for a kernel that has only that. */
  NftRule queueByXtables(int number) {
    // struct xt_NFQ_info_v3 { short first, count, flags; }, padded to eight bytes.
    return step(
        "target",
        out ->
            out.attribute(1, "NFQUEUE")
                .bigEndianAttribute(2, 3)
                .attribute(3, () -> out.u16(number).u16(1).u16(QUEUE_BYPASS).u16(0)));
  }

  private NftRule loadValue(Bytes value) {
    return step(
        "immediate",
        out -> numbers(out, REGISTER).nested(2, () -> out.attribute(NFTA_DATA_VALUE, value)));
  }

  public NftRule set(Meta meta, Bytes value) {
    return loadValue(value)
        .step("meta", out -> out.bigEndianAttribute(2, meta.code).bigEndianAttribute(3, REGISTER));
  }

  /** Lets the packet go on its way, past the rest of the chain. */
  public NftRule accept() {
    return verdict(out -> numbers(out, Netfilter.ACCEPT));
  }

  private NftRule verdict(Consumer<Request> verdict) {
    return step(
        "immediate",
        out ->
            numbers(out, VERDICT_REGISTER)
                .nested(2, () -> out.nested(NFTA_DATA_VERDICT, () -> verdict.accept(out))));
  }

  /** Writes attributes 1, 2 and so on: each expression numbers its own in this way. */
  private static Request numbers(Request out, int... values) {
    for (int i = 0; i < values.length; i++) {
      out.bigEndianAttribute(i + 1, values[i]);
    }
    return out;
  }

  private NftRule step(String name, Consumer<Request> data) {
    steps.add(
        out -> out.attribute(NFTA_EXPR_NAME, name).nested(NFTA_EXPR_DATA, () -> data.accept(out)));
    return this;
  }

  void write(Request out) {
    steps.forEach(step -> out.nested(NFTA_LIST_ELEM, () -> step.accept(out)));
  }
}
