/**
 * System calls behind small typed classes. Internal: not a stable interface.
 *
 * <p>Structure layouts are those of 64-bit Linux. Sockets never block, and each belongs to one
 * thread, which waits for them with a {@link io.minpmtu.linux.Poller}.
 */
@NullMarked
package io.minpmtu.linux;

import org.jspecify.annotations.NullMarked;
