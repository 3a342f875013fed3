package io.minpmtu.agent.routes;

import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.netlink.fib.Route;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The host's routing tables and rules, as far as the agent reads and writes them. */
public interface KernelRoutes {
  /** Begins to follow the routes of this version of IP. IPv6 is followed from the start. */
  void follow(IpVersion version) throws IOException;

  /** Says on which link each link-local peer is. Only that link's routes lead to it. */
  void setPeerLinks(Map<IpAddress, Integer> links);

  /** Tells whether others have changed routes, rules or links since it last said so. */
  boolean takeChanges() throws IOException;

  /** Catches up with the kernel, so that our own latest writes do not seem undone. */
  void catchUp() throws IOException;

  /** The best of a table's routes to this address that pass the test, or null. */
  @Nullable Route lookUp(int table, IpAddress peer, Predicate<Route> test);

  /** The route that the kernel would take, with policy rules and router preferences. */
  Route chosenRoute(PathKey path) throws ErrnoException;

  /** The table that the rules choose, or 0 if none has a route. It is never an overlay. */
  int tableFor(Traffic traffic);

  /** The address that this host would send from, or the unspecified one without a route. */
  IpAddress sourceTowards(IpAddress address);

  /** The size that the kernel sends now, with any cached Packet Too Big, or 0 without a route. */
  int mtuInUse(PathKey path);

  /** The smallest MTU among a route's links. */
  int linkMtuOf(Route route, IpVersion version);

  boolean hasPolicyRules(IpVersion version);

  /** Whether some policy rule is for marked packets alone. */
  boolean hasMarkRules(IpVersion version);

  /** Whether a policy rule's {@code suppress_prefixlength} may pass over this route. */
  boolean maySuppress(Route route, IpVersion version);

  boolean isLocal(IpAddress address);

  /** Every route that an agent has written, in both versions of IP. */
  List<Route> hostRoutes() throws ErrnoException;

  void replace(Route route, int lifetimeSeconds) throws ErrnoException;

  void delete(Route route) throws ErrnoException;

  /** Has the kernel try the {@link Overlays overlays} of just these tables. */
  void setOverlaid(IpVersion version, Set<Integer> tables) throws ErrnoException;
}
