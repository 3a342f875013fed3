/**
 * Keeps each path measured, or at the size that the operator has set. {@link MeasuredPath} follows
 * the way out, and {@link EchoTracker} the way back.
 */
@NullMarked
package io.minpmtu.agent.paths;

import org.jspecify.annotations.NullMarked;
