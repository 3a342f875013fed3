/** The router's rate, measured beside the kernel's. Internal: not a stable interface. */
@NullMarked
package io.minpmtu.lab.bench;

import org.jspecify.annotations.NullMarked;
