package io.minpmtu.agent.routes;

import io.minpmtu.codec.IpAddress;

/**
 * The packets that one connection sends to a peer, as policy rules see them.
 *
 * @param inputLink the link that they come by if they are forwarded, otherwise 0
 */
public record Traffic(IpAddress peer, IpAddress source, int mark, int inputLink) {}
