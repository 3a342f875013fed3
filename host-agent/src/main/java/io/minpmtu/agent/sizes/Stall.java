package io.minpmtu.agent.sizes;

/**
 * A TCP connection whose large segments do not get through.
 *
 * @param size that of the packets which are lost, or on the way back the largest that they can be
 */
public record Stall(Direction direction, int size) {}
