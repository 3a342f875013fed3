/**
 * Decides which size is in force in each direction of a path, from what is proven and what has
 * stalled, and hands it to the kernel. Start at {@code PathPublisher}.
 */
@NullMarked
package io.minpmtu.agent.sizes;

import org.jspecify.annotations.NullMarked;
