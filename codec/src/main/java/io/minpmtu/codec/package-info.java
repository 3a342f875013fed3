/**
 * Wire formats, one file each. Internal: not a stable interface.
 *
 * <p>Records are plain values: {@code parse} reads one from a buffer's position and {@code write}
 * puts one there, or {@code toBytes} gives it whole. Classes named {@code View} work in place, at
 * absolute offsets, and allocate nothing. Every buffer must be big-endian, and an offset in an
 * error is an index into the buffer.
 */
@NullMarked
package io.minpmtu.codec;

import org.jspecify.annotations.NullMarked;
