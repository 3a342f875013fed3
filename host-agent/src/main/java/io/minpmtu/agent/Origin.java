package io.minpmtu.agent;

import io.minpmtu.codec.Ipv6Address;

/**
 * Where probes leave from.
 *
 * @param source unspecified to let the kernel choose
 * @param linkIndex 0 to let the kernel choose
 */
public record Origin(Ipv6Address source, int linkIndex) {
  public static final Origin ANY = new Origin(Ipv6Address.UNSPECIFIED, 0);
}
