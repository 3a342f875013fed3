package io.minpmtu.discovery;

/**
 * How widely a search probes.
 *
 * @param flows how many flows to sample, from 1 to 64
 * @param sizesPerRound how many sizes to guess at once when nothing hints at one, from 1 to 16
 */
public record SearchSettings(int flows, int sizesPerRound) {
  /** Sixteen flows all miss one of two equal paths once in 65,536 times. */
  public static final SearchSettings DEFAULT = new SearchSettings(16, 1);

  public SearchSettings {
    if (flows < 1 || flows > 64 || sizesPerRound < 1 || sizesPerRound > 16) {
      throw new IllegalArgumentException("give 1 to 64 flows, and 1 to 16 sizes a round");
    }
  }
}
