package io.minpmtu.codec;

import java.nio.ByteBuffer;
import java.util.random.RandomGenerator;

/** The 96 bits that tie a STUN response to its request. Other probes carry them too. */
public record TransactionId(int high, long low) {
  public static final int LENGTH = 12;

  /** The generator must be a secure one wherever the id is to keep forged answers out. */
  public static TransactionId random(RandomGenerator random) {
    return new TransactionId(random.nextInt(), random.nextLong());
  }

  static TransactionId read(ByteBuffer buffer, int offset) {
    return new TransactionId(buffer.getInt(offset), buffer.getLong(offset + Integer.BYTES));
  }

  void write(ByteBuffer out) {
    out.putInt(high).putLong(low);
  }
}
