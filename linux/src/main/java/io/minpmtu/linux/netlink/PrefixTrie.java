package io.minpmtu.linux.netlink;

import io.minpmtu.codec.Ipv6Address;
import io.minpmtu.codec.Ipv6Prefix;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** A path-compressed binary trie for longest-prefix match. Matching allocates nothing. */
final class PrefixTrie<V> {
  private @Nullable Node<V> root;

  /** A node without a value is kept only where two branches part. */
  private static final class Node<V> {
    final Ipv6Prefix prefix;
    @Nullable V value;
    @Nullable Node<V> zero;
    @Nullable Node<V> one;

    Node(Ipv6Prefix prefix) {
      this.prefix = prefix;
    }

    @Nullable Node<V> childTowards(long high, long low) {
      return bitAfterPrefix(high, low) ? one : zero;
    }

    void setChildTowards(Ipv6Address address, @Nullable Node<V> child) {
      if (bitAfterPrefix(address.high(), address.low())) {
        one = child;
      } else {
        zero = child;
      }
    }

    private boolean bitAfterPrefix(long high, long low) {
      int length = prefix.length();
      return (length < Long.SIZE ? high << length : low << (length - Long.SIZE)) < 0;
    }
  }

  /** The value of the longest prefix that holds the address, among values that pass the test. */
  @Nullable V longestMatch(long high, long low, Predicate<V> test) {
    V best = null;
    Node<V> node = root;
    while (node != null && node.prefix.contains(high, low)) {
      if (node.value != null && test.test(node.value)) {
        best = node.value;
      }
      node = node.childTowards(high, low);
    }
    return best;
  }

  @Nullable V get(Ipv6Prefix prefix) {
    Node<V> node = root;
    while (node != null && node.prefix.length() < prefix.length()) {
      node = node.childTowards(prefix.address().high(), prefix.address().low());
    }
    return node != null && node.prefix.equals(prefix) ? node.value : null;
  }

  void forEach(Consumer<V> action) {
    forEach(root, action);
  }

  private static <V> void forEach(@Nullable Node<V> node, Consumer<V> action) {
    if (node != null) {
      if (node.value != null) {
        action.accept(node.value);
      }
      forEach(node.zero, action);
      forEach(node.one, action);
    }
  }

  /** Sets a prefix's value, or removes it for null. */
  void set(Ipv6Prefix prefix, @Nullable V value) {
    root = set(root, prefix, value);
  }

  private static <V> @Nullable Node<V> set(
      @Nullable Node<V> subtree, Ipv6Prefix prefix, @Nullable V value) {
    Node<V> node = subtree == null ? new Node<>(prefix) : covering(subtree, prefix);
    if (node.prefix.length() == prefix.length()) {
      node.value = value;
    } else {
      Ipv6Address address = prefix.address();
      Node<V> child = node.childTowards(address.high(), address.low());
      node.setChildTowards(address, set(child, prefix, value));
    }
    if (node.value != null || (node.zero != null && node.one != null)) {
      return node;
    }
    return node.zero != null ? node.zero : node.one;
  }

  /** The node itself if the prefix belongs at or under it, or else a new parent for both. */
  private static <V> Node<V> covering(Node<V> node, Ipv6Prefix prefix) {
    Ipv6Address ours = node.prefix.address();
    int shared = Long.numberOfLeadingZeros(ours.high() ^ prefix.address().high());
    if (shared == Long.SIZE) {
      shared += Long.numberOfLeadingZeros(ours.low() ^ prefix.address().low());
    }
    shared = Math.min(shared, prefix.length());
    if (shared >= node.prefix.length()) {
      return node;
    }
    Node<V> parent = new Node<>(new Ipv6Prefix(ours, shared));
    parent.setChildTowards(ours, node);
    return parent;
  }
}
