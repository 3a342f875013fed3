package io.minpmtu.agent.sizes;

import io.minpmtu.agent.routes.PathKey;
import java.util.Set;

/** Hears which sizes to use for each path, whether or not a route can be written for it. */
public interface SizeListener {
  /** Whether there is a firewall table that clamps the MSS. */
  boolean clamps();

  /**
   * The path is new, or has changed.
   *
   * @param links those that tell it from the peer's other paths, or just 0 if there can be no other
   */
  void onLinks(PathKey path, Set<Integer> links);

  /** The size is proven, pinned or the base size. It may be the same as before. */
  void onSize(PathKey path, Direction direction, int size);

  /** No more than this is safe, but some flows may carry less. */
  void onUpperBound(PathKey path, Direction direction, int size);

  /** The peer does not answer. */
  void onUnproven(PathKey path);

  /** The sizes no longer hold, and the path stays. */
  void onWithdrawn(PathKey path);

  void onForgotten(PathKey path);
}
