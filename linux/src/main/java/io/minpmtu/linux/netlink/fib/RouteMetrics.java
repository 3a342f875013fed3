package io.minpmtu.linux.netlink.fib;

import io.minpmtu.codec.Bytes;
import io.minpmtu.linux.netlink.Attributes;
import io.minpmtu.linux.netlink.Request;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.HashMap;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * A route's tuning, such as {@code mtu}, {@code initcwnd} or {@code congctl}.
 *
 * @param mtu 0 if the link's applies
 * @param locks a bit for each metric that is locked
 * @param others by their number, and as the kernel gave them
 */
public record RouteMetrics(int mtu, int locks, Map<Integer, Bytes> others) {
  public static final RouteMetrics NONE = new RouteMetrics(0, 0, Map.of());

  public static final int MAX_TAG = 0xFF;

  private static final int TAG_SHIFT = 24;
  private static final int RTAX_LOCK = 1;
  private static final int RTAX_MTU = 2;
  private static final int RTAX_ADVMSS = 8;
  private static final int RTAX_LAST_KNOWN = 17;

  public static RouteMetrics parse(Attributes metrics) {
    SortedMap<Integer, Bytes> others = new TreeMap<>();
    for (int type = RTAX_MTU + 1; type <= RTAX_LAST_KNOWN; type++) {
      if (metrics.has(type)) {
        others.put(type, Bytes.read(metrics.value(type), metrics.value(type).remaining()));
      }
    }
    return new RouteMetrics(metrics.u32(RTAX_MTU), metrics.u32(RTAX_LOCK), Map.copyOf(others));
  }

  public void write(Request request) {
    request.attribute(RTAX_MTU, mtu).attribute(RTAX_LOCK, locks);
    others.forEach(request::attribute);
  }

  public boolean isMtuLocked() {
    return (locks & 1 << RTAX_MTU) != 0;
  }

  /** The largest packet that may take the route over a link with this MTU. */
  public int limit(int linkMtu) {
    return mtu > 0 ? Math.min(mtu, linkMtu) : linkMtu;
  }

  /** The MSS that it advertises, or 0 if that follows from its MTU. */
  public int advertisedMss() {
    Bytes value = others.get(RTAX_ADVMSS);
    return value == null ? 0 : value.asBuffer().order(ByteOrder.nativeOrder()).getInt(0);
  }

  public RouteMetrics withAdvertisedMss(int mss) {
    Map<Integer, Bytes> more = new HashMap<>(others);
    ByteBuffer value = ByteBuffer.allocate(Integer.BYTES).order(ByteOrder.nativeOrder());
    more.put(RTAX_ADVMSS, Bytes.of(value.putInt(mss).array()));
    return new RouteMetrics(mtu, locks, Map.copyOf(more));
  }

  /** The same in effect, but not equal. The tag takes bits of the locks that have no metric. */
  public RouteMetrics withTag(int tag) {
    return new RouteMetrics(mtu, (locks & ~(MAX_TAG << TAG_SHIFT)) | (tag << TAG_SHIFT), others);
  }

  public RouteMetrics withMtu(int size) {
    return new RouteMetrics(size, locks, others);
  }
}
