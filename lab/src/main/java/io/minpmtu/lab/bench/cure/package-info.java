/**
 * The benchmark of the agent's cure for hanging connections, beside the remedies that operators use
 * today. The demo and the system tests build its situations too. Internal: not a stable interface.
 */
@NullMarked
package io.minpmtu.lab.bench.cure;

import org.jspecify.annotations.NullMarked;
