package io.minpmtu.agent;

import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.Ipv6Address;
import io.minpmtu.codec.Ipv6Prefix;
import io.minpmtu.discovery.TrackerSettings;
import java.time.Duration;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What the operator chooses.
 *
 * @param port where this agent listens, and where it expects its peers to
 * @param ageing null for never
 */
public record AgentSettings(
    Set<Ipv6Address> peers,
    Set<Ipv6Prefix> watched,
    Set<Ipv6Prefix> discoveryOff,
    int port,
    Duration probeInterval,
    @Nullable Duration ageing,
    Via via,
    Mechanism mechanism,
    @Nullable Bytes secret,
    boolean isDryRun) {

  public static final int MAX_PEERS = 16_384;

  /** Whether an address is one that a route can lead to. */
  public static boolean mayBePeer(Ipv6Address address) {
    // The unspecified, loopback and IPv4-mapped addresses all begin with 64 zero bits.
    return address.high() != 0 && !address.isMulticast() && !address.isLinkLocal();
  }

  boolean isWatched(Ipv6Address address) {
    return mayBePeer(address) && watched.stream().anyMatch(prefix -> prefix.contains(address));
  }

  boolean isDiscoveryOff(Ipv6Address address) {
    return discoveryOff.stream().anyMatch(prefix -> prefix.contains(address));
  }

  /** With a secret, only what is signed may count, and only an agent signs. */
  boolean fallsBack() {
    return via == Via.AUTO && secret == null;
  }

  TrackerSettings tracking(Mechanism by) {
    return new TrackerSettings(by.search(), probeInterval, ageing);
  }

  /** Long, because each write of a route makes every socket on the host look its own up again. */
  Duration routeLifetime() {
    return probeInterval.multipliedBy(10).plusSeconds(5);
  }

  Duration idleTime() {
    return probeInterval.multipliedBy(30);
  }

  @Override
  public String toString() {
    return "AgentSettings[not shown, for they hold a secret]";
  }
}
