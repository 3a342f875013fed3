package io.minpmtu.agent.paths;

import io.minpmtu.agent.carrier.Target;
import io.minpmtu.agent.session.Via;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** What is to be done for a path. While it stays equal, the work goes on undisturbed. */
public sealed interface PathPolicy {
  /**
   * The carrier is AUTO, AGENT or TCP, or ICE for a candidate.
   *
   * @param isFound whether a connection has brought the peer up, so that it may be any stranger
   */
  record Measure(
      Target target, Via via, Duration checkInterval, @Nullable Duration ageing, boolean isFound)
      implements PathPolicy {}

  /** Keeps a size that the operator has set, and sends nothing. */
  record Fixed(int size, boolean isPinned, Duration renewal) implements PathPolicy {}
}
