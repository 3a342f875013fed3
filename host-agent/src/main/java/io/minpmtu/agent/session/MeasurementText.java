package io.minpmtu.agent.session;

import io.minpmtu.discovery.Failure;
import io.minpmtu.discovery.Measurement;
import io.minpmtu.discovery.PathTracker;
import io.minpmtu.discovery.Sample;
import java.util.Locale;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/** Puts the result of a search into words, for the agent's log and for the commands. */
public final class MeasurementText {
  private MeasurementText() {}

  /** The cause, and the cure where there is a likely one. */
  public static String of(Failure failure) {
    return switch (failure) {
      case SILENT ->
          "no answer; check that an agent runs there, with the same secret if any, and that no"
              + " filter drops its UDP port";
      case PORT_CLOSED -> "nothing listens on that port; run 'minpmtu agent' there";
      case NO_ROUTE -> "no route leads there";
      case PROHIBITED -> "a filter or a route on the way forbids it";
      case ADDRESS_UNREACHABLE -> "the address is unreachable";
      case HOP_LIMIT -> "the hop limit ran out on the way; look for a routing loop";
      case BELOW_MINIMUM ->
          "small packets arrive, but not the size that every link must carry: 1280 bytes, or 68 for"
              + " IPv4";
      case UNSTABLE -> "the answers did not settle on a size";
    };
  }

  /** Two remarks as one, where either may be missing. */
  public static @Nullable String join(@Nullable String one, @Nullable String other) {
    if (one == null || other == null) {
      return one == null ? other : one;
    }
    return one + "; " + other;
  }

  /** Why a search begins. */
  public static String of(PathTracker.Reason reason) {
    return switch (reason) {
      case REQUESTED -> "the path is new, or is due for a fresh start";
      case AGEING -> "it is time to try a larger size";
      case NEW_HINT -> "the option's value has changed";
      case OPTION_LOST -> "the option no longer gets through";
      case PEER_ANSWERS -> "the peer answers again";
      case TOO_BIG -> "the proven size drew a Packet Too Big";
      case BLACK_HOLE -> "the proven size no longer arrives";
    };
  }

  /** The result with its {@link #remarks}. */
  public static String of(Measurement result) {
    String remarks = remarks(result);
    if (result.failure() != null) {
      return remarks;
    }
    String hint = result.hint() == null ? " (no hint)" : " (hint " + result.hint() + ")";
    return "path MTU " + result.pmtu() + hint + (remarks.isEmpty() ? "" : "; " + remarks);
  }

  /** What the numbers do not say. It may be empty. */
  public static String remarks(Measurement result) {
    Failure failure = result.failure();
    if (failure != null) {
      return of(failure);
    }
    StringJoiner remarks = new StringJoiner("; ");
    if (result.isOptionDropped()) {
      remarks.add("the path drops packets with the option");
    }
    Sample sample = result.sample();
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
}
