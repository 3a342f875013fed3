package io.minpmtu.agent.routes;

import io.minpmtu.codec.IpVersion;
import io.minpmtu.linux.netlink.fib.RouteMetrics;

/**
 * The sizes that a host route gives the kernel. For 0, that of the route beneath stays.
 *
 * @param out the route's MTU
 * @param back the largest packet that TCP is to ask the peer for
 * @param isBackProven only then may TCP ask for more than the route beneath does
 */
public record RouteSizes(int out, int back, boolean isBackProven) {
  private static final int TCP_HEADER_LENGTH = 20;

  public static int mssFor(IpVersion version, int size) {
    return size - version.headerLength() - TCP_HEADER_LENGTH;
  }

  RouteSizes withOut(int size) {
    return new RouteSizes(size, back, isBackProven);
  }

  /** Whether the route beneath lets through anything larger, in either direction. */
  boolean lower(FirstHop shadowed) {
    return (out != 0 && out < shadowed.mtu()) || (back != 0 && back < shadowed.mtu());
  }

  RouteMetrics metricsOver(FirstHop shadowed, IpVersion version) {
    RouteMetrics theirs = shadowed.route().metrics();
    int most = theirs.isMtuLocked() ? shadowed.mtu() : shadowed.linkMtu();
    RouteMetrics ours = out == 0 ? theirs : theirs.withMtu(Math.min(out, most));
    int mss = mssOver(shadowed, version);
    boolean followsFromMtu =
        theirs.advertisedMss() == 0 && mss == mssFor(version, ours.limit(shadowed.linkMtu()));
    return followsFromMtu ? ours : ours.withAdvertisedMss(mss);
  }

  /** The operator's own {@code advmss} is never exceeded. */
  int mssOver(FirstHop shadowed, IpVersion version) {
    RouteMetrics theirs = shadowed.route().metrics();
    int most = isBackProven && !theirs.isMtuLocked() ? shadowed.linkMtu() : shadowed.mtu();
    int mss = mssFor(version, Math.min(most, back != 0 ? back : out != 0 ? out : most));
    return theirs.advertisedMss() == 0 ? mss : Math.min(mss, theirs.advertisedMss());
  }
}
