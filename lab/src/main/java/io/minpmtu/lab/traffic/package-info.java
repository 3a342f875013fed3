/**
 * The frame generator with its frames and routes, and the tap that reads frames. Internal: not a
 * stable interface.
 */
@NullMarked
package io.minpmtu.lab.traffic;

import org.jspecify.annotations.NullMarked;
