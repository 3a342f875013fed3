/** Reads capture files and live traffic, and picks out what bears on the path MTU. Internal. */
@NullMarked
package io.minpmtu.capture;

import org.jspecify.annotations.NullMarked;
