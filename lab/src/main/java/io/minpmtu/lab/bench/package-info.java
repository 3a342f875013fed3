/**
 * Benchmarks of the router, the agent and the tools, and the soak. Internal: not a stable
 * interface.
 */
@NullMarked
package io.minpmtu.lab.bench;

import org.jspecify.annotations.NullMarked;
