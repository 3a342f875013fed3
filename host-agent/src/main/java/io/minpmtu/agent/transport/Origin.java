package io.minpmtu.agent.transport;

import io.minpmtu.codec.IpAddress;
import io.minpmtu.linux.netlink.routing.RouteQuery;
import io.minpmtu.linux.socket.Endpoint;

/**
 * Where probes leave from. Policy rules choose a route by these.
 *
 * @param source unspecified to let the kernel choose
 * @param linkIndex 0 to let the kernel choose
 */
public record Origin(IpAddress source, int linkIndex, int mark) {
  public static final Origin ANY = new Origin(IpAddress.UNSPECIFIED, 0);

  public Origin(IpAddress source, int linkIndex) {
    this(source, linkIndex, 0);
  }

  int linkTowards(Endpoint peer) {
    return peer.scope() != 0 ? peer.scope() : linkIndex;
  }

  public RouteQuery towards(Endpoint peer) {
    return new RouteQuery(peer.address(), source, mark, linkTowards(peer), 0);
  }
}
