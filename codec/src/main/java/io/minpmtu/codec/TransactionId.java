package io.minpmtu.codec;

import java.nio.ByteBuffer;
import java.util.random.RandomGenerator;

/** The 96 bits that tie a STUN response to its request. */
public record TransactionId(int high, long low) {
  /** The generator must be a secure one wherever the id is to keep forged answers out. */
  public static TransactionId random(RandomGenerator random) {
    return new TransactionId(random.nextInt(), random.nextLong());
  }

  void write(ByteBuffer out) {
    out.putInt(high).putLong(low);
  }
}
