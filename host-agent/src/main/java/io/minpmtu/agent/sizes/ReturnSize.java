package io.minpmtu.agent.sizes;

import io.minpmtu.codec.IpVersion;
import java.util.concurrent.TimeUnit;

/** What is known about the way back from a peer, and the size that follows from that. */
final class ReturnSize {
  /**
   * A peer's agent tries its size at every second check, and its interval may be longer than ours.
   */
  private static final long PEERS_PROBE_LIFETIME_NANOS = TimeUnit.MINUTES.toNanos(10);

  private final int base;
  private int echoSize;
  private boolean isEchoPending;
  private int peersSize;
  private long peersProbeNanos;
  private int stalledSize;

  ReturnSize(IpVersion version) {
    base = version.baseMtu();
  }

  /**
   * @param size the largest Echo that has come back, or 0
   * @param isPending whether a search may still change that
   */
  void setEcho(int size, boolean isPending) {
    echoSize = size;
    isEchoPending = isPending;
  }

  /** Echo was held down by the way out, which has grown. */
  void doubtEcho() {
    isEchoPending |= echoSize != 0;
  }

  /**
   * A search ends with the size that it has found, and a check repeats it, so the latest counts.
   */
  void setPeersProbe(int size, long nowNanos) {
    peersSize = size;
    peersProbeNanos = nowNanos;
  }

  /** What has shrunk the way out has probably shrunk the way back. */
  void forgetPeersProbe() {
    peersSize = 0;
  }

  /** Takes the size that a stalled connection has asked for, or 0 when that no longer counts. */
  void setStalledSize(int size) {
    stalledSize = size;
  }

  /** The size that is proven, or 0. The way out is 0 if it is not known. */
  int proven(int out, long nowNanos) {
    int fromPeer = nowNanos - peersProbeNanos < PEERS_PROBE_LIFETIME_NANOS ? peersSize : 0;
    int byEcho = isEchoPending ? 0 : limit(echoSize, out);
    // Anyone can forge the peer's probe, so it does not overrule a limit that our own have found.
    boolean isEchoLimit = isCredible(byEcho, out) && (out == 0 || byEcho < out);
    int size = isEchoLimit ? byEcho : Math.max(fromPeer, byEcho);
    return isCredible(size, out) ? size : 0;
  }

  /**
   * Many firewalls drop all but small pings, and hardly any path is that narrow in one direction.
   */
  private boolean isCredible(int size, int out) {
    return size >= limit(base, out);
  }

  /**
   * The size to use, or 0. Without proof it is that of the way out, until that is seen to stall.
   */
  int inUse(int out, long nowNanos) {
    int size = proven(out, nowNanos);
    if (size != 0) {
      return size;
    }
    return isFallback(out, nowNanos) ? limit(base, out) : guess(out);
  }

  private int guess(int out) {
    return isCredible(echoSize, out) ? limit(echoSize, out) : out;
  }

  boolean isFallback(int out, long nowNanos) {
    return stalledSize != 0
        && proven(out, nowNanos) == 0
        && (guess(out) == 0 || guess(out) >= stalledSize);
  }

  boolean isEchoPending() {
    return isEchoPending;
  }

  private static int limit(int size, int out) {
    return out == 0 ? size : Math.min(size, out);
  }
}
