package io.minpmtu.discovery;

import io.minpmtu.codec.MinPmtuOption;
import org.jspecify.annotations.Nullable;

/**
 * A packet to send, which the peer will acknowledge.
 *
 * @param number its place in its search, from 0
 */
public record Probe(int number, int size, @Nullable MinPmtuOption option) {
  /** Small enough for any path, and no smaller than the reply that it draws. */
  public static final int SMALL = 128;

  boolean testsSize() {
    return size > SMALL;
  }

  /** A small, plain probe that ends each round, and shows whether the path carries anything. */
  boolean isWitness() {
    return !testsSize() && option == null;
  }
}
