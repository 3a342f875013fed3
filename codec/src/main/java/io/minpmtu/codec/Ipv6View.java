package io.minpmtu.codec;

import static io.minpmtu.codec.Unsigned.u16;
import static io.minpmtu.codec.Unsigned.u8;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * An IPv6 packet in place (RFC 8200 §3). {@link #wrap} checks it once, up to the end of its
 * Hop-by-Hop header; the other methods are for a packet that passed.
 *
 * <pre>
 * 0                              4                6             7           8        24            40
 * | version, class and flow label | payload length | next header | hop limit | source | destination |
 * </pre>
 */
public final class Ipv6View {
  public static final int HEADER_LENGTH = 40;
  public static final int FLOW_LABEL_MASK = 0xFFFFF;
  public static final int PAYLOAD_LENGTH_OFFSET = 4;
  public static final int NEXT_HEADER_OFFSET = 6;
  public static final int HOP_LIMIT_OFFSET = 7;
  public static final int SOURCE_OFFSET = 8;
  public static final int DESTINATION_OFFSET = 24;

  static final int VERSION = 6;

  private static final int MIN_EXTENSION_LENGTH = 8;

  private final HopByHopView hopByHop = new HopByHopView();
  private ByteBuffer buffer = ByteBuffer.allocate(0);
  private int start;
  private int length;
  private int faultOffset;
  private int announcedProtocol;
  private int upperLayerProtocol;
  private int upperLayerOffset;

  /**
   * Points the view at a packet. Bytes past its payload, such as link padding, are left out.
   *
   * @return what is wrong with the packet, or null if it is well formed
   */
  public @Nullable Malformation wrap(ByteBuffer buffer, int start, int available) {
    return check(buffer, start, available, false);
  }

  /** As {@link #wrap}, for a packet that an ICMPv6 error or a capture may have cut short. */
  public @Nullable Malformation wrapQuoted(ByteBuffer buffer, int start, int available) {
    return check(buffer, start, available, true);
  }

  private @Nullable Malformation check(ByteBuffer buffer, int start, int available, boolean cut) {
    this.buffer = buffer;
    this.start = start;
    upperLayerOffset = -1;
    hopByHop.clear();
    if (available < HEADER_LENGTH) {
      return fault(Malformation.IPV6_TRUNCATED, start + available);
    }
    if (u8(buffer, start) >>> 4 != VERSION) {
      return fault(Malformation.IPV6_VERSION, start);
    }
    int declared = HEADER_LENGTH + u16(buffer, start + PAYLOAD_LENGTH_OFFSET);
    if (declared > available && !cut) {
      return fault(Malformation.IPV6_PAYLOAD_LENGTH, start + PAYLOAD_LENGTH_OFFSET);
    }
    // A jumbogram, or a frame that is yet to be cut into segments, declares no length.
    boolean isUndeclared = cut && declared == HEADER_LENGTH && nextHeader() != IpProtocol.NONE;
    length = isUndeclared ? available : Math.min(declared, available);
    if (nextHeader() != IpProtocol.HOP_BY_HOP) {
      return null;
    }
    Malformation reason = hopByHop.wrap(buffer, start + HEADER_LENGTH, length - HEADER_LENGTH);
    return reason == null ? null : fault(reason, hopByHop.faultOffset());
  }

  private Malformation fault(Malformation reason, int offset) {
    faultOffset = offset;
    return reason;
  }

  /** Where the last {@code wrap} found its fault. */
  int faultOffset() {
    return faultOffset;
  }

  public ByteBuffer buffer() {
    return buffer;
  }

  public int start() {
    return start;
  }

  /** The size of the whole packet. */
  public int length() {
    return length;
  }

  public int nextHeader() {
    return u8(buffer, start + NEXT_HEADER_OFFSET);
  }

  public int hopLimit() {
    return u8(buffer, start + HOP_LIMIT_OFFSET);
  }

  public void decrementHopLimit() {
    buffer.put(start + HOP_LIMIT_OFFSET, (byte) (hopLimit() - 1));
  }

  public long sourceHigh() {
    return buffer.getLong(start + SOURCE_OFFSET);
  }

  public long sourceLow() {
    return buffer.getLong(start + SOURCE_OFFSET + Long.BYTES);
  }

  public long destinationHigh() {
    return buffer.getLong(start + DESTINATION_OFFSET);
  }

  public long destinationLow() {
    return buffer.getLong(start + DESTINATION_OFFSET + Long.BYTES);
  }

  /** The Hop-by-Hop header, which is empty if the packet has none. */
  public HopByHopView hopByHop() {
    return hopByHop;
  }

  /**
   * The protocol after the extension headers, or {@link IpProtocol#NONE} where its header is not in
   * this packet: in a later fragment, or past a broken chain.
   */
  public int upperLayerProtocol() {
    findUpperLayer();
    return upperLayerProtocol;
  }

  /** Where the header of {@link #upperLayerProtocol} starts in the buffer. */
  public int upperLayerOffset() {
    findUpperLayer();
    return upperLayerOffset;
  }

  /** What the last extension header says comes next, even if that header is cut short. */
  int announcedProtocol() {
    findUpperLayer();
    return announcedProtocol;
  }

  private void findUpperLayer() {
    if (upperLayerOffset >= 0) {
      return;
    }
    int end = start + length;
    int protocol = nextHeader();
    int offset = start + HEADER_LENGTH;
    while (isExtension(protocol) && offset + (protocol == IpProtocol.FRAGMENT ? 4 : 2) <= end) {
      boolean laterFragment = protocol == IpProtocol.FRAGMENT && u16(buffer, offset + 2) >>> 3 != 0;
      int next = laterFragment ? IpProtocol.NONE : u8(buffer, offset);
      offset += extensionLength(protocol, u8(buffer, offset + 1));
      protocol = next;
    }
    announcedProtocol = protocol;
    upperLayerProtocol = isExtension(protocol) || offset > end ? IpProtocol.NONE : protocol;
    upperLayerOffset = Math.min(offset, end);
  }

  private static boolean isExtension(int protocol) {
    return protocol == IpProtocol.HOP_BY_HOP
        || protocol == IpProtocol.ROUTING
        || protocol == IpProtocol.FRAGMENT
        || protocol == IpProtocol.AUTHENTICATION
        || protocol == IpProtocol.DESTINATION_OPTIONS;
  }

  private static int extensionLength(int protocol, int lengthField) {
    return switch (protocol) {
      case IpProtocol.FRAGMENT -> MIN_EXTENSION_LENGTH;
      case IpProtocol.AUTHENTICATION -> (lengthField + 2) * 4;
      default -> (lengthField + 1) * 8;
    };
  }
}
