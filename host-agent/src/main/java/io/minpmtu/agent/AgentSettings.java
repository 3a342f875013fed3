package io.minpmtu.agent;

import io.minpmtu.codec.Ipv6Address;
import java.time.Duration;
import java.util.Set;

/**
 * What the operator chooses.
 *
 * @param port where this agent listens, and where it expects its peers to
 */
public record AgentSettings(Set<Ipv6Address> peers, int port, Duration probeInterval) {
  public static final int MAX_PEERS = 16_384;
}
