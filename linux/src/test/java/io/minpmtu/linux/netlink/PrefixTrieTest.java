package io.minpmtu.linux.netlink;

import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.codec.Ipv6Address;
import io.minpmtu.codec.Ipv6Prefix;
import java.util.Comparator;
import java.util.HashSet;
import java.util.Random;
import java.util.Set;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

class PrefixTrieTest {
  private static final int[] LENGTHS = {0, 1, 2, 32, 63, 64, 65, 66, 127, 128};

  /** Only the bits at the edges of the two halves vary, so that prefixes often nest and repeat. */
  private static Ipv6Address address(Random random) {
    long edges = 0xC000_0000_0000_0001L;
    return new Ipv6Address(random.nextLong() & edges, random.nextLong() & edges);
  }

  @Property(tries = 200, seed = "9268")
  void agreesWithALinearSearch(@ForAll long seed) {
    Random random = new Random(seed);
    PrefixTrie<Ipv6Prefix> trie = new PrefixTrie<>();
    Set<Ipv6Prefix> all = new HashSet<>();
    for (int step = 0; step < 200; step++) {
      Ipv6Prefix prefix = new Ipv6Prefix(address(random), LENGTHS[random.nextInt(LENGTHS.length)]);
      Ipv6Prefix value = random.nextBoolean() ? prefix : null;
      trie.set(prefix, value);
      if (value == null) {
        all.remove(prefix);
      } else {
        all.add(prefix);
      }

      Ipv6Address target = address(random);
      Ipv6Prefix longest =
          all.stream()
              .filter(any -> any.contains(target))
              .max(Comparator.comparingInt(Ipv6Prefix::length))
              .orElse(null);
      assertThat(trie.longestMatch(target.high(), target.low(), any -> true)).isEqualTo(longest);
      assertThat(trie.get(prefix)).isEqualTo(value);
    }
  }
}
