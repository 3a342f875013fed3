package io.minpmtu.agent.trace;

import io.minpmtu.agent.probe.ProbeResult;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.discovery.Failure;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What {@code trace} has found.
 *
 * @param bottleneck null if nothing on the path is smaller than this host's link, or if the place
 *     could not be found
 * @param isCutShort whether it ran out of hops
 * @param isOverBudget whether it ran out of bytes, so that some hops got only small probes
 */
public record Trace(
    ProbeResult result,
    int linkMtu,
    List<Hop> hops,
    List<Mark> marks,
    @Nullable Bottleneck bottleneck,
    boolean isCutShort,
    boolean isOverBudget) {

  /**
   * A node on the path. Number 0 is this host.
   *
   * @param address null if it is silent
   * @param minPmtu the option's value as it arrived there
   * @param refusal why it let the probe go no further, if that ends the trace
   */
  public record Hop(
      int number,
      @Nullable IpAddress address,
      long rttNanos,
      @Nullable Integer minPmtu,
      @Nullable Failure refusal) {}

  /** Something that happens between two hops that answer. Any between them are silent. */
  public record Mark(Kind kind, Hop after, Hop before) {
    public enum Kind {
      LOWERS_OPTION,
      /** Packets of the size that the option has kept do not get through. */
      SHOULD_LOWER_OPTION,
      DROPS_OPTION
    }
  }

  /**
   * Where the path falls to its size.
   *
   * @param after the last hop that larger packets are known to reach
   * @param before the first that they are known not to reach
   * @param mtu null if it is only known to be less than this host's
   * @param tooBig what came back for them, if anything did
   * @param mayBeOnWayBack whether they may have arrived, and their replies been lost
   */
  public record Bottleneck(
      Hop after,
      Hop before,
      @Nullable Integer mtu,
      @Nullable TooBig tooBig,
      boolean mayBeOnWayBack) {}

  /**
   * A router's Packet Too Big.
   *
   * @param mtu as it was reported; an old IPv4 router gives 0
   * @param isWrong whether that differs from what the probes have shown
   */
  public record TooBig(IpAddress from, long mtu, boolean isWrong) {}
}
