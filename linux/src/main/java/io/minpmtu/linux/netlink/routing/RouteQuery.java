package io.minpmtu.linux.netlink.routing;

import io.minpmtu.codec.IpAddress;

/**
 * A packet, as far as the kernel's choice of a route depends on it.
 *
 * @param source unspecified if the kernel is to choose
 * @param outputLink the link that the packet must take, otherwise 0
 * @param inputLink the link that a forwarded packet has come by, or 0 for one of this host's own
 */
public record RouteQuery(
    IpAddress destination, IpAddress source, int mark, int outputLink, int inputLink) {}
