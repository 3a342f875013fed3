/**
 * The host agent: it answers probes, sends them, and keeps the kernel's destination cache. What to
 * send is decided in {@code discovery}. Internal: not a stable interface.
 */
@NullMarked
package io.minpmtu.agent;

import org.jspecify.annotations.NullMarked;
