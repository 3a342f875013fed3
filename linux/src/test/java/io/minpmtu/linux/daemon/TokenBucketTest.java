package io.minpmtu.linux.daemon;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class TokenBucketTest {
  private static final long MILLISECOND = 1_000_000;

  // The clock may pass from the largest value to the smallest.
  private static final long START = Long.MAX_VALUE - 50 * MILLISECOND;

  private final TokenBucket bucket = new TokenBucket(10, 3, START);

  private long takeAll(long afterMillis) {
    long now = START + afterMillis * MILLISECOND;
    return LongStream.range(0, 100).filter(attempt -> bucket.tryTake(now)).count();
  }

  @Test
  void allowsABurstAndThenTheRate() {
    assertThat(takeAll(0)).isEqualTo(3);
    assertThat(takeAll(99)).isZero();
    assertThat(takeAll(100)).isEqualTo(1);
    assertThat(LongStream.rangeClosed(101, 1100).map(this::takeAll).sum()).isEqualTo(10);
  }

  @Test
  void aDebtIsPaidOffFirst() {
    bucket.take(7);

    assertThat(bucket.nanosUntilToken(START)).isEqualTo(500 * MILLISECOND);
    assertThat(takeAll(499)).isZero();
    assertThat(takeAll(500)).isEqualTo(1);
  }

  @Test
  void savesNoMoreThanABurst() {
    assertThat(takeAll(3_600_000)).isEqualTo(3);
  }
}
