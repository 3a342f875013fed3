package io.minpmtu.codec;

import java.util.List;

/** The additions to STUN of ICE's connectivity checks (RFC 8445 §7.1). */
public final class Ice {
  public static final int PRIORITY = 0x0024;
  public static final int USE_CANDIDATE = 0x0025;

  private static final int CONTROLLING = 0x802A;

  private Ice() {}

  /** What makes a Binding request a check. With the least priority, it displaces no real pair. */
  public static List<StunAttribute> checkAttributes() {
    return List.of(
        StunAttribute.number(PRIORITY, 1), new StunAttribute(CONTROLLING, Bytes.zeros(Long.BYTES)));
  }

  public static boolean isCheck(StunMessage message) {
    return message.method() == StunMessage.BINDING && message.value(PRIORITY) != null;
  }
}
