package io.minpmtu.discovery;

import org.jspecify.annotations.Nullable;

/**
 * How a search ended. It has either a size or a failure.
 *
 * @param pmtu the largest size that was acknowledged
 * @param hint what the option came back with
 * @param isOptionDropped whether small packets arrived only without the option
 */
public record Measurement(
    @Nullable Integer pmtu,
    @Nullable Failure failure,
    @Nullable Integer hint,
    boolean isOptionDropped,
    int probes,
    int roundTrips,
    long elapsedNanos) {

  /** What became of the option, in a few words. */
  public String describeHint() {
    if (hint != null) {
      return "hint " + hint;
    }
    return isOptionDropped ? "no hint: the path drops packets with the option" : "no hint returned";
  }

  /** A search that could not begin. */
  public static Measurement notStarted(Failure failure) {
    return new Measurement(null, failure, null, false, 0, 0, 0);
  }
}
