package io.minpmtu.linux.netlink;

import io.minpmtu.codec.Ipv6Address;
import io.minpmtu.linux.Errno;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.NetlinkSocket;
import java.io.Closeable;
import java.util.List;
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

  /** The largest {@code suppress_prefixlength} of any policy rule, or -1. */
  int suppressedLength() throws ErrnoException {
    try {
      return channel
          .query("read rules", PolicyRules.dumpRequest(), PolicyRules::suppressedLength)
          .stream()
          .reduce(-1, Math::max);
    } catch (ErrnoException e) {
      // A kernel may be built without policy routing.
      if (e.errno() == Errno.EAFNOSUPPORT || e.errno() == Errno.EOPNOTSUPP) {
        return -1;
      }
      throw e;
    }
  }

  List<RouteReport> mirroredRoutes() throws ErrnoException {
    return channel.query("read routes", RouteMessages.dumpRequest(), RouteMessages::parseMirrored);
  }

  /**
   * The route that the kernel would take for a packet from this host, with all its next hops.
   *
   * @param scope the link of a link-local destination, otherwise 0
   * @throws ErrnoException if it would refuse the packet
   */
  public Route lookUp(Ipv6Address destination, int scope) throws ErrnoException {
    Request request = RouteMessages.lookUpRequest(destination, scope);
    return channel.query("find a route", request, RouteMessages::parse).get(0).route();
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
