package io.minpmtu.discovery;

import java.util.Locale;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/**
 * How a search ended. It has either a size or a failure.
 *
 * @param pmtu the largest size that was acknowledged
 * @param hint the smallest value that the option came back with
 * @param isOptionDropped whether small packets arrived only without the option
 */
public record Measurement(
    @Nullable Integer pmtu,
    @Nullable Failure failure,
    @Nullable Integer hint,
    boolean isOptionDropped,
    Sample sample,
    int probes,
    int roundTrips,
    long elapsedNanos) {

  /** The result and its {@link #remarks}, in words. */
  public String describe() {
    if (failure != null) {
      return remarks();
    }
    String size = "path MTU " + pmtu + (hint == null ? " (no hint)" : " (hint " + hint + ")");
    return remarks().isEmpty() ? size : size + "; " + remarks();
  }

  /** What the numbers do not say. It may be empty. */
  public String remarks() {
    if (failure != null) {
      return failure.description();
    }
    StringJoiner remarks = new StringJoiner("; ");
    if (isOptionDropped) {
      remarks.add("the path drops packets with the option");
    }
    if (sample.pathsDiffer()) {
      remarks.add(
          String.format(
              Locale.ROOT,
              "ECMP paths differ and this is the smallest, with a %.2f%% chance that one was"
                  + " missed",
              100 * sample.missedPathChance()));
    }
    if (sample.deadFlows() > 0) {
      remarks.add(sample.deadFlows() + " flows got no answer, so an ECMP path may be broken");
    }
    return remarks.toString();
  }

  /** For a caller that knows better than the search which flows have carried the size. */
  public Measurement withFlows(int flows, boolean pathsDiffer) {
    Sample tried = new Sample(flows, sample.deadFlows(), pathsDiffer);
    return new Measurement(
        pmtu, failure, hint, isOptionDropped, tried, probes, roundTrips, elapsedNanos);
  }

  /** A failure that took no search to find. */
  public static Measurement failed(Failure failure) {
    return new Measurement(null, failure, null, false, Sample.NONE, 0, 0, 0);
  }
}
