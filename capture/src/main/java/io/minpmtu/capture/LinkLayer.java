package io.minpmtu.capture;

import static io.minpmtu.codec.Unsigned.u16;

import io.minpmtu.codec.Ethernet;
import io.minpmtu.codec.Unsigned;

/** Finds the IPv6 packet in a frame. The link types are those of tcpdump.org's registry. */
final class LinkLayer {
  static final int NOT_IPV6 = -1;
  static final int UNKNOWN_TYPE = -2;

  private static final int BSD_LOOPBACK = 0;
  private static final int ETHERNET = 1;
  private static final int RAW_ON_LINUX = 12;
  private static final int RAW_ON_OPENBSD = 14;
  private static final int RAW = 101;
  private static final int OPENBSD_LOOPBACK = 108;
  private static final int LINUX_SLL = 113;
  private static final int IPV4 = 228;
  private static final int IPV6 = 229;
  private static final int LINUX_SLL2 = 276;

  private static final int TAG_LENGTH = 4;

  private LinkLayer() {}

  /** Where the packet starts, or one of the two constants. */
  static int ipv6Start(CapturedFrame frame) {
    return switch (frame.linkType()) {
      case ETHERNET -> afterTags(frame, Ethernet.TYPE_OFFSET, Ethernet.HEADER_LENGTH);
      case LINUX_SLL -> afterTags(frame, 14, 16);
      case LINUX_SLL2 -> afterTags(frame, 0, 20);
      // The address family is another number on each BSD, in either byte order. The version is not.
      case BSD_LOOPBACK, OPENBSD_LOOPBACK -> byVersion(frame, Integer.BYTES);
      case RAW, RAW_ON_LINUX, RAW_ON_OPENBSD, IPV4, IPV6 -> byVersion(frame, 0);
      default -> UNKNOWN_TYPE;
    };
  }

  private static int afterTags(CapturedFrame frame, int typeOffset, int headerLength) {
    int type = frame.start() + typeOffset;
    for (int next = frame.start() + headerLength; next <= frame.end(); next += TAG_LENGTH) {
      int etherType = u16(frame.bytes(), type);
      if (!isTag(etherType)) {
        return etherType == Ethernet.TYPE_IPV6 ? next : NOT_IPV6;
      }
      type = next + 2;
    }
    return NOT_IPV6;
  }

  /** 802.1Q, 802.1ad, and what QinQ used before that. */
  private static boolean isTag(int etherType) {
    return etherType == 0x8100 || etherType == 0x88A8 || etherType == 0x9100;
  }

  private static int byVersion(CapturedFrame frame, int headerLength) {
    int start = frame.start() + headerLength;
    return start < frame.end() && Unsigned.u8(frame.bytes(), start) >>> 4 == 6 ? start : NOT_IPV6;
  }
}
