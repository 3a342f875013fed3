package io.minpmtu.lab.bench.cure;

/** Which way the data of a transfer goes, seen from the node, whichever end connects. */
public enum Direction {
  DOWNLOAD("web"),
  UPLOAD("store");

  private final String farHost;

  Direction(String farHost) {
    this.farHost = farHost;
  }

  /** The name of the lab's node at the other end. */
  public String farHost() {
    return farHost;
  }
}
