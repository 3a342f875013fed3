package io.minpmtu.capture;

import io.minpmtu.codec.IpAddress;
import org.jspecify.annotations.Nullable;

/**
 * A packet that bears on the path MTU.
 *
 * @param ends null if even the addresses are missing
 * @param size of the whole IP packet, however much of it was captured
 * @param about for an ICMPv6 error, the ends of the packet that it quotes
 */
public record Sighting(
    long frame,
    long epochNanos,
    @Nullable Ends ends,
    long size,
    @Nullable Ends about,
    @Nullable Option option,
    @Nullable Long tooBigMtu,
    @Nullable ProbePart probe,
    @Nullable String malformed) {

  /** One direction of a path. */
  public record Ends(IpAddress source, IpAddress destination) {
    Ends reversed() {
      return new Ends(destination, source);
    }
  }

  /**
   * The Min-PMTU option. A snap length may have cut off its second half.
   *
   * @param isQuoted whether it is that of the packet that an error quotes
   */
  public record Option(
      int minPmtu, @Nullable Integer rtnPmtu, boolean returnRequested, boolean isQuoted) {}

  /**
   * One of our probes, or the proof that one arrived.
   *
   * @param probeSize for a reply, null if the probe itself was not seen
   */
  public record ProbePart(boolean isReply, @Nullable Integer probeSize) {}
}
