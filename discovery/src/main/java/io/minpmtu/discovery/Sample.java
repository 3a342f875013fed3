package io.minpmtu.discovery;

/**
 * What the flows of a search showed about the paths of an ECMP group.
 *
 * @param flows those that carried the result
 * @param deadFlows those that carried nothing, which points to a broken path
 * @param pathsDiffer whether some flow carried more than the result
 */
public record Sample(int flows, int deadFlows, boolean pathsDiffer) {
  static final Sample NONE = new Sample(0, 0, false);

  /**
   * If there is one more path than was seen, with an equal share: the chance that no flow took it.
   */
  public double missedPathChance() {
    double seen = pathsDiffer ? 2 : 1;
    return Math.pow(seen / (seen + 1), flows);
  }
}
