/**
 * The userspace forwarder. Internal: not a stable interface.
 *
 * <p>{@link io.minpmtu.router.Router} wires the parts and runs them on one thread. {@code
 * TransitClaim} takes packets from the kernel, {@code Forwarder} decides what becomes of each, and
 * {@code Egress} or {@code IcmpErrors} sends the outcome.
 */
@NullMarked
package io.minpmtu.router;

import org.jspecify.annotations.NullMarked;
