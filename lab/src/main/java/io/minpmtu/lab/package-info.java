/**
 * Topologies in network namespaces. The product runs in them as ordinary processes. Internal: not a
 * stable interface.
 */
@NullMarked
package io.minpmtu.lab;

import org.jspecify.annotations.NullMarked;
