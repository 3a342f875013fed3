/**
 * Small eBPF programs for the traffic-control hooks, assembled here so that no compiler or library
 * is needed. Everything is held by descriptors and nothing is pinned, so it all ends with the
 * process. Internal: not a stable interface.
 */
@NullMarked
package io.minpmtu.linux.bpf;

import org.jspecify.annotations.NullMarked;
