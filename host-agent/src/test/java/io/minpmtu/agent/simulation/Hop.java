package io.minpmtu.agent.simulation;

import java.time.Duration;
import java.util.function.Function;
import java.util.function.IntUnaryOperator;
import java.util.function.Predicate;

/** A link, and the router or host at its far end. Tests set the fields. */
public final class Hop {
  /** The link's MTU for each flow. Different values stand for the members of an ECMP group. */
  public IntUnaryOperator mtuOfFlow;

  public Duration delay = Duration.ofNanos(100_000);

  /** How much later than others a packet arrives, on the way out. */
  public Function<Packet, Duration> lateness = packet -> Duration.ZERO;

  /** In each direction. */
  public double loss;

  /** What the node drops as it arrives, without a word. */
  public Predicate<Packet> drops = packet -> false;

  /** What the node refuses to forward, with Port Unreachable. */
  public Predicate<Packet> rejects = packet -> false;

  public boolean lowersOption;
  public boolean sendsTimeExceeded = true;

  /** The share of its errors that the node sends, drawn at random. */
  public double errorShare = 1;

  /** The value in the node's Packet Too Big for the next link's MTU, or null to send none. */
  public IntUnaryOperator packetTooBig;

  /** Linux sends six errors at once, and then one in this time. */
  public Duration errorSpacing = Duration.ofMillis(100);

  private long errorsSpentUntil = Long.MIN_VALUE;

  Hop(int mtu) {
    setMtu(mtu);
  }

  public void setMtu(int mtu) {
    mtuOfFlow = flow -> mtu;
  }

  /** Spends one of the node's errors, if it has one. */
  public boolean maySendError(long nowNanos) {
    long spacing = errorSpacing.toNanos();
    long spentUntil = Math.max(errorsSpentUntil, nowNanos - 6 * spacing) + spacing;
    if (spentUntil <= nowNanos) {
      errorsSpentUntil = spentUntil;
    }
    return spentUntil <= nowNanos;
  }
}
