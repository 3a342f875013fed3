package io.minpmtu.discovery;

/** The states of RFC 8899 §5.2. */
public enum PathState {
  /** The peer does not answer, or has not been asked yet. */
  DISABLED,
  /** A search runs, and no size is known to arrive. */
  BASE,
  SEARCHING,
  SEARCH_COMPLETE,
  /** Small packets arrive, and those of the least MTU do not. */
  ERROR
}
