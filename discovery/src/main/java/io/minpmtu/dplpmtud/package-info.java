/**
 * Path MTU discovery for an application that has its own UDP socket. Start at {@link
 * io.minpmtu.dplpmtud.Dplpmtud}. This package is a stable interface.
 */
@NullMarked
package io.minpmtu.dplpmtud;

import org.jspecify.annotations.NullMarked;
