/**
 * The demonstration: what it builds, what it observes and what it expects. Internal: not a stable
 * interface.
 */
@NullMarked
package io.minpmtu.lab.demo;

import org.jspecify.annotations.NullMarked;
