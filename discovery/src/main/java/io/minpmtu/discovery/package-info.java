/**
 * Decides what to probe and what the answers mean. Internal: not a stable interface.
 *
 * <p>There are no sockets, threads or clocks here: time is an argument. Sizes are those of whole IP
 * packets. The option and Packet Too Big are hints, and only an acknowledged probe is a result.
 */
@NullMarked
package io.minpmtu.discovery;

import org.jspecify.annotations.NullMarked;
