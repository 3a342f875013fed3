package io.minpmtu.agent.routes;

import io.minpmtu.agent.transport.Origin;
import io.minpmtu.codec.IpAddress;

/**
 * Names a path. Policy rules can give one peer several, each by another routing table.
 *
 * @param table 0 for the plain path, which follows packets that have no mark and no bound source
 * @param origin where a probe must leave from to take the path
 */
public record PathKey(IpAddress peer, int table, Origin origin) {
  public static PathKey plain(IpAddress peer) {
    return new PathKey(peer, 0, Origin.ANY);
  }

  public boolean isPlain() {
    return table == 0;
  }

  /** A rule may admit only forwarded packets to a table. */
  public boolean isMeasurable() {
    return isPlain() || !origin.equals(Origin.ANY);
  }

  /** What all the keys of one path have in common. */
  public PathKey withoutOrigin() {
    return new PathKey(peer, table, Origin.ANY);
  }

  @Override
  public String toString() {
    return isPlain() ? peer.toString() : peer + " by table " + Integer.toUnsignedString(table);
  }
}
