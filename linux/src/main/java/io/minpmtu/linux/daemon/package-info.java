/** What the router and the agent share as daemons. Internal: not a stable interface. */
@NullMarked
package io.minpmtu.linux.daemon;

import org.jspecify.annotations.NullMarked;
