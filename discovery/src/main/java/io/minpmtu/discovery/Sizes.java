package io.minpmtu.discovery;

import static io.minpmtu.codec.Ipv6Packet.MIN_MTU;

/** The sizes that a search can try: multiples of a step, up to the link's MTU. */
record Sizes(int min, int max, int step) {
  static Sizes of(int linkMtu, SearchSettings settings) {
    return new Sizes(MIN_MTU, linkMtu - linkMtu % settings.step(), settings.step());
  }

  /** The largest of them that fits in an MTU. */
  int within(int mtu) {
    return mtu - mtu % step;
  }

  int above(int size) {
    return size + step;
  }
}
