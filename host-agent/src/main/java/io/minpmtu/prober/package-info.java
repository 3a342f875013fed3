/**
 * Path MTU discovery for an application that would rather not use its own socket. Start at {@link
 * io.minpmtu.prober.PathMtuProber}. This package is a stable interface.
 */
@NullMarked
package io.minpmtu.prober;

import org.jspecify.annotations.NullMarked;
