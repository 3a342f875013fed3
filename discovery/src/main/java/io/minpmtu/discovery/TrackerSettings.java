package io.minpmtu.discovery;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * How a path is followed.
 *
 * @param checkInterval CONFIRMATION_TIMER of RFC 8899 §5.1.1; at least a millisecond
 * @param ageing its PMTU_RAISE_TIMER, or null for never
 */
public record TrackerSettings(
    SearchSettings search, Duration checkInterval, @Nullable Duration ageing) {
  public TrackerSettings {
    if (checkInterval.toMillis() < 1) {
      throw new IllegalArgumentException("give a check interval of at least a millisecond");
    }
  }
}
