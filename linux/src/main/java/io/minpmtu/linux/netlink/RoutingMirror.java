package io.minpmtu.linux.netlink;

import io.minpmtu.linux.Descriptor;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.Resources;
import java.io.Closeable;
import java.io.IOException;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** A copy of the kernel's links, addresses and main route table that follows their changes. */
public final class RoutingMirror implements Closeable {
  private final Resources resources;
  private final Events events;
  private final Routing kernel;
  private final SortedMap<Integer, Link> linksByIndex = new TreeMap<>();
  private RouteTable routes = new RouteTable();

  // The links again, for a look-up that does not box the index.
  private int[] indexes = {};
  private List<Link> links = List.of();

  private RoutingMirror(Resources resources) throws ErrnoException {
    this.resources = resources;
    events = resources.add(new Events(Events.LINKS | Events.IPV6_ROUTES));
    kernel = resources.add(Routing.open());
    readLinks();
    readRoutes();
  }

  public static RoutingMirror open() throws IOException {
    return Resources.assemble(RoutingMirror::new);
  }

  /** Readable when {@link #update} has something to do. */
  public Descriptor descriptor() {
    return events.descriptor();
  }

  public RouteTable routes() {
    return routes;
  }

  public List<Link> links() {
    return links;
  }

  /** The link with this index, or null. It allocates nothing. */
  public @Nullable Link link(int index) {
    int place = Arrays.binarySearch(indexes, index);
    return place < 0 ? null : links.get(place);
  }

  public void update() throws ErrnoException {
    Set<Integer> changedLinks = new HashSet<>();
    if (events.read(message -> apply(message, changedLinks))) {
      refreshLinks(changedLinks);
    } else {
      readLinks();
      readRoutes();
    }
  }

  private void apply(Message event, Set<Integer> changedLinks) {
    if (event.type() == Link.NEW || event.type() == Link.DELETE) {
      changedLinks.add(Link.indexIn(event));
      return;
    }
    Route route = RouteMessages.parseMirrored(event);
    if (route != null && event.type() == RouteMessages.NEW) {
      routes.add(route, event.has(Message.REPLACE));
    } else if (route != null && event.type() == RouteMessages.DELETE) {
      routes.remove(route);
    }
  }

  /**
   * Reads these links again. A link's own event will not do: it is sent before IPv6 has taken up a
   * new MTU.
   */
  public void refreshLinks(Set<Integer> changed) throws ErrnoException {
    boolean routesAffected = false;
    for (int index : changed) {
      Link link = kernel.link(index);
      Link old = link == null ? linksByIndex.remove(index) : linksByIndex.put(index, link);
      routesAffected |= old != null && (link == null || affectsRoutes(old, link));
    }
    if (!changed.isEmpty()) {
      indexLinks();
    }
    if (routesAffected) {
      readRoutes();
    }
  }

  /** With these changes the kernel kills or revives next hops, or alters route MTUs, in silence. */
  private static boolean affectsRoutes(Link old, Link link) {
    return old.isUp() != link.isUp()
        || old.hasCarrier() != link.hasCarrier()
        || old.mtu() != link.mtu();
  }

  private void readLinks() throws ErrnoException {
    linksByIndex.clear();
    kernel.links().forEach(link -> linksByIndex.put(link.index(), link));
    indexLinks();
  }

  private void indexLinks() {
    links = List.copyOf(linksByIndex.values());
    indexes = links.stream().mapToInt(Link::index).toArray();
  }

  private void readRoutes() throws ErrnoException {
    routes = new RouteTable();
    kernel.mirroredRoutes().forEach(route -> routes.add(route, false));
  }

  @Override
  public void close() throws IOException {
    resources.close();
  }
}
