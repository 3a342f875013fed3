package io.minpmtu.discovery;

import io.minpmtu.codec.Unsigned;

/** The sizes that a search can try: multiples of a step, up to the link's MTU. */
record Sizes(int min, int max, int step) {
  static Sizes of(int linkMtu, SearchSettings settings) {
    int min = settings.version().minMtu();
    int max = Math.max(min, Math.min(linkMtu, Unsigned.MAX_U16));
    return new Sizes(min, max - max % settings.step(), settings.step());
  }

  /** The largest of them that fits in an MTU. */
  int within(int mtu) {
    return mtu - mtu % step;
  }

  int above(int size) {
    return size + step;
  }
}
