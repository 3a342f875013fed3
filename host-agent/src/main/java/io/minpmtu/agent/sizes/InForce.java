package io.minpmtu.agent.sizes;

import org.jspecify.annotations.Nullable;

/**
 * What a path goes by, besides the proven size of its way out.
 *
 * @param returnPmtu the size that is proven for the way back
 * @param fallbackMtu the size that is used without proof, after a stall
 * @param mss what new connections advertise to the peer
 * @param isClamped whether nftables applies that MSS. Otherwise the host route does
 */
public record InForce(
    @Nullable Integer returnPmtu,
    @Nullable Integer fallbackMtu,
    @Nullable Integer mss,
    boolean isClamped) {}
