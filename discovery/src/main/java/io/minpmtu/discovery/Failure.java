package io.minpmtu.discovery;

/** Why a search has no result. */
public enum Failure {
  SILENT(
      "no answer; check that an agent runs there, with the same secret if any, and that no filter"
          + " drops its UDP port"),
  PORT_CLOSED("nothing listens on that port; run 'minpmtu agent' there"),
  NO_ROUTE("no route leads there"),
  PROHIBITED("a filter or a route on the way forbids it"),
  ADDRESS_UNREACHABLE("the address is unreachable"),
  HOP_LIMIT("the hop limit ran out on the way; look for a routing loop"),
  BELOW_MINIMUM(
      "small packets arrive, but not the size that every link must carry: 1280 bytes, or 68 for"
          + " IPv4"),
  UNSTABLE("the answers did not settle on a size");

  private final String description;

  Failure(String description) {
    this.description = description;
  }

  public String description() {
    return description;
  }
}
