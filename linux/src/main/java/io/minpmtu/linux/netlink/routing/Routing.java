package io.minpmtu.linux.netlink.routing;

import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.linux.Errno;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.netlink.Channel;
import io.minpmtu.linux.netlink.Message;
import io.minpmtu.linux.netlink.NetlinkSocket;
import io.minpmtu.linux.netlink.Request;
import io.minpmtu.linux.netlink.fib.Route;
import java.io.Closeable;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Predicate;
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

  public PolicyRules policyRules(IpVersion version) throws ErrnoException {
    return PolicyRules.read(channel, version);
  }

  void dumpRoutes(IpVersion version, Consumer<Message> consumer) throws ErrnoException {
    channel.forEach("read routes", RouteMessages.dumpRequest(version), consumer);
  }

  /** The routes of any table that pass a test. It keeps no others in memory. */
  public List<Route> routes(IpVersion version, Predicate<Route> test) throws ErrnoException {
    NexthopObjects unknown = new NexthopObjects();
    return channel.query(
        "read routes",
        RouteMessages.dumpRequest(version),
        message -> {
          RouteReport report = RouteMessages.parseUncached(message, unknown);
          return report != null && test.test(report.route()) ? report.route() : null;
        });
  }

  void dumpNexthops(Consumer<Message> consumer) throws ErrnoException {
    channel.forEach("read nexthops", NexthopObjects.dumpRequest(), consumer);
  }

  /**
   * The route that the kernel would take, with all its next hops.
   *
   * @throws ErrnoException if it would refuse the packet
   */
  public Route lookUp(RouteQuery packet) throws ErrnoException {
    return lookUp(RouteMessages.lookUpRequest(packet, true));
  }

  /** Whether the kernel has cached a Packet Too Big for packets that are sent this way. */
  public boolean hasCachedMtu(RouteQuery packet) throws ErrnoException {
    return resolve(packet).metrics().mtu() != lookUp(packet).metrics().mtu();
  }

  /** What the kernel makes of that route: one next hop, and the MTU of any Packet Too Big. */
  public Route resolve(RouteQuery packet) throws ErrnoException {
    return lookUp(RouteMessages.lookUpRequest(packet, false));
  }

  /** Makes the kernel forget one Packet Too Big of IPv6, if it has one. */
  public void deleteCachedMtu(int table, IpAddress destination) throws ErrnoException {
    delete(RouteMessages.deleteCachedRequest(table, destination));
  }

  /** The source that the kernel would choose, or the unspecified address if it has no route. */
  public IpAddress sourceFor(RouteQuery packet) {
    try {
      return resolve(packet).preferredSource();
    } catch (ErrnoException noRoute) {
      return IpAddress.UNSPECIFIED;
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

  /** Adds a unicast route in place of any with its prefix and metric. Only IPv6 lets it lapse. */
  public void replace(Route route, int lifetimeSeconds) throws ErrnoException {
    channel.execute("write route", List.of(RouteMessages.replaceRequest(route, lifetimeSeconds)));
  }

  /** Deletes the route with this prefix, metric and protocol, if there is one. */
  public void delete(Route route) throws ErrnoException {
    delete(RouteMessages.deleteRequest(route));
  }

  public void add(PolicyRule rule) throws ErrnoException {
    channel.execute("add rule", List.of(rule.request(PolicyRule.NEW, Message.CREATE)));
  }

  /** Deletes the rule, if it is there. */
  public void delete(PolicyRule rule) throws ErrnoException {
    delete(rule.request(PolicyRule.DELETE, 0));
  }

  private void delete(Request request) throws ErrnoException {
    try {
      channel.execute("delete route", List.of(request));
    } catch (ErrnoException e) {
      if (e.errno() != Errno.ESRCH && e.errno() != Errno.ENOENT) {
        throw e;
      }
    }
  }

  @Override
  public void close() {
    channel.close();
  }
}
