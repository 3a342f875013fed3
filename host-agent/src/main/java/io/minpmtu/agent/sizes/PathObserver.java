package io.minpmtu.agent.sizes;

/** Hears what the agent has to tell its operator. It is called on the agent's thread. */
public interface PathObserver {
  void log(String line);

  /** A search has proven a size, in this time. */
  void onConverged(long elapsedNanos);
}
