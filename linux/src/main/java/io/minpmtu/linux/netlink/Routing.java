package io.minpmtu.linux.netlink;

import io.minpmtu.codec.Ipv6Address;
import io.minpmtu.linux.Errno;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.NetlinkSocket;
import java.io.Closeable;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Asks the kernel about links and routes, and changes routes. */
public final class Routing implements Closeable {
  private final Channel channel;

  private Routing(Channel channel) {
    this.channel = channel;
  }

  public static Routing open() throws ErrnoException {
    return new Routing(new Channel(NetlinkSocket.ROUTE));
  }

  List<Link> links() throws ErrnoException {
    return channel.query("read links", Link.dumpRequest(), Link::parse);
  }

  public Link linkNamed(String name) throws ErrnoException {
    return links().stream()
        .filter(link -> link.name().equals(name))
        .findAny()
        .orElseThrow(() -> new ErrnoException("find " + name, Errno.ENODEV));
  }

  /** The link with this index, or null if it is gone. */
  public @Nullable Link link(int index) throws ErrnoException {
    try {
      return channel.query("read link", Link.getRequest(index), Link::parse).get(0);
    } catch (ErrnoException e) {
      if (e.errno() == Errno.ENODEV) {
        return null;
      }
      throw e;
    }
  }

  PolicyRules policyRules() throws ErrnoException {
    return PolicyRules.read(channel);
  }

  void dumpRoutes(Consumer<Message> consumer) throws ErrnoException {
    channel.forEach("read routes", RouteMessages.dumpRequest(), consumer);
  }

  void dumpNexthops(Consumer<Message> consumer) throws ErrnoException {
    channel.forEach("read nexthops", NexthopObjects.dumpRequest(), consumer);
  }

  /**
   * The route that the kernel would take for a packet from this host, with all its next hops.
   *
   * @param source unspecified if the kernel is to choose
   * @param scope the link that the packet must take, otherwise 0
   * @throws ErrnoException if it would refuse the packet
   */
  public Route lookUp(Ipv6Address destination, Ipv6Address source, int scope)
      throws ErrnoException {
    return lookUp(RouteMessages.lookUpRequest(destination, source, scope, true));
  }

  /** The source that the kernel would choose, or the unspecified address if it has no route. */
  public Ipv6Address sourceTowards(Ipv6Address destination, int scope) {
    try {
      return lookUp(RouteMessages.lookUpRequest(destination, Ipv6Address.UNSPECIFIED, scope, false))
          .preferredSource();
    } catch (ErrnoException noRoute) {
      return Ipv6Address.UNSPECIFIED;
    }
  }

  private Route lookUp(Request request) throws ErrnoException {
    return channel
        .query(
            "find a route",
            request,
            answer -> RouteMessages.parse(answer, new NexthopObjects()).route())
        .get(0);
  }

  /** Adds a unicast route that lapses by itself, in place of any with its prefix and metric. */
  public void replace(Route route, int lifetimeSeconds) throws ErrnoException {
    channel.execute("write route", List.of(RouteMessages.replaceRequest(route, lifetimeSeconds)));
  }

  /** Deletes the route with this prefix, metric and protocol, if there is one. */
  public void delete(Route route) throws ErrnoException {
    try {
      channel.execute("delete route", List.of(RouteMessages.deleteRequest(route)));
    } catch (ErrnoException e) {
      if (e.errno() != Errno.ESRCH) {
        throw e;
      }
    }
  }

  @Override
  public void close() {
    channel.close();
  }
}
