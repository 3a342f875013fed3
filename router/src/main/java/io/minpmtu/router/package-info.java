/**
 * The router. Internal: not a stable interface.
 *
 * <p>{@link io.minpmtu.router.Router} opens one of two modes. In {@code UserspaceMode}, {@code
 * TransitClaim} takes packets from the kernel, a {@code ForwardingLoop} reads them, {@code
 * Forwarder} decides what becomes of each, and {@code Egress} or {@code IcmpErrors} sends the
 * outcome. In {@code Assist} the kernel forwards, and a {@code Lowering} changes the option on the
 * way.
 */
@NullMarked
package io.minpmtu.router;

import org.jspecify.annotations.NullMarked;
