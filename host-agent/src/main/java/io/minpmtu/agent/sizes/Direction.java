package io.minpmtu.agent.sizes;

/** The way of a path's packets, seen from this host. */
public enum Direction {
  OUT,
  BACK
}
