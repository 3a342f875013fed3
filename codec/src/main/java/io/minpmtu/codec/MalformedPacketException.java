package io.minpmtu.codec;

/** Says what is wrong with a packet, and where. */
public final class MalformedPacketException extends Exception {
  private static final long serialVersionUID = 1;

  private final Malformation reason;
  private final int offset;

  MalformedPacketException(Malformation reason, int offset) {
    // No stack trace: anyone on the network can cause this, as often as they like.
    super(reason.description() + " at offset " + offset, null, false, false);
    this.reason = reason;
    this.offset = offset;
  }

  public Malformation reason() {
    return reason;
  }

  /** The offset of the field at fault, or of the end where bytes are missing. */
  public int offset() {
    return offset;
  }
}
