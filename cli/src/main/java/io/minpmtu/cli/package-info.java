/** The commands. Their names, flags and output are the interface; these classes are not. */
@NullMarked
package io.minpmtu.cli;

import org.jspecify.annotations.NullMarked;
