/**
 * The kernel's links, routes, neighbours and nftables, over netlink. Internal: not a stable
 * interface.
 */
@NullMarked
package io.minpmtu.linux.netlink;

import org.jspecify.annotations.NullMarked;
