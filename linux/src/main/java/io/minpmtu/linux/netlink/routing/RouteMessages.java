package io.minpmtu.linux.netlink.routing;

import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpPrefix;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.codec.Unsigned;
import io.minpmtu.linux.netlink.Attributes;
import io.minpmtu.linux.netlink.Message;
import io.minpmtu.linux.netlink.Request;
import io.minpmtu.linux.netlink.fib.NextHop;
import io.minpmtu.linux.netlink.fib.Route;
import io.minpmtu.linux.netlink.fib.Route.Kind;
import io.minpmtu.linux.netlink.fib.RouteMetrics;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Routes as rtnetlink writes and reads them.
 *
 * <pre>
 * 0        1               2               3     4       5          6       7      8       12
 * | family | prefix length | source length | TOS | table | protocol | scope | type | flags |
 * </pre>
 */
final class RouteMessages {
  static final int NEW = 24;
  static final int DELETE = 25;

  private static final int GET = 26;
  private static final int STRUCT_LENGTH = 12;
  private static final int FLAGS = 8;

  private static final int RTN_UNICAST = 1;
  private static final int RTN_LOCAL = 2;
  private static final int RTN_ANYCAST = 4;
  private static final int RTN_BLACKHOLE = 6;
  private static final int RTN_UNREACHABLE = 7;
  private static final int RTN_PROHIBIT = 8;
  private static final int RTN_THROW = 9;
  private static final int RTNH_F_DEAD = 0x1;
  static final int RTNH_F_ONLINK = 0x4;
  private static final int RTM_F_CLONED = 0x200;
  private static final int RTM_F_LOOKUP_TABLE = 0x1000;
  private static final int RTM_F_FIB_MATCH = 0x2000;

  private static final int RTA_DST = 1;
  private static final int RTA_SRC = 2;
  private static final int RTA_IIF = 3;
  private static final int RTA_OIF = 4;
  private static final int RTA_GATEWAY = 5;
  private static final int RTA_PRIORITY = 6;
  private static final int RTA_PREFSRC = 7;
  private static final int RTA_METRICS = 8;
  private static final int RTA_MULTIPATH = 9;
  private static final int RTA_CACHEINFO = 12;
  private static final int RTA_TABLE = 15;
  private static final int RTA_MARK = 16;
  private static final int RTA_VIA = 18;
  private static final int RTA_PREF = 20;
  private static final int RTA_ENCAP = 22;
  private static final int RTA_EXPIRES = 23;
  private static final int RTA_NH_ID = 30;

  private static final int CACHEINFO_EXPIRES = 8;
  private static final long NANOS_PER_TICK = 10_000_000;

  // struct rtnexthop { short length; char flags, weight less one; int link; }, then attributes.
  private static final int HOP_STRUCT_LENGTH = 8;

  /** A route for one TOS of IPv4 counts as one for some sources: it takes a part of the traffic. */
  private static final IpPrefix ONE_TOS = IpPrefix.of("0.0.0.0/0");

  private static final int VIA_LENGTH = Short.BYTES + IpAddress.LENGTH;

  private RouteMessages() {}

  /** Null for a cached exception, and for a route that is not of IP. */
  static @Nullable RouteReport parseUncached(Message message, NexthopObjects nexthops) {
    boolean isIp = message.family() == Message.AF_INET6 || message.family() == Message.AF_INET;
    return isIp && (message.body().getInt(FLAGS) & RTM_F_CLONED) == 0
        ? parse(message, nexthops)
        : null;
  }

  static RouteReport parse(Message message, NexthopObjects nexthops) {
    ByteBuffer body = message.body();
    Attributes attributes = message.attributesAfter(STRUCT_LENGTH);
    Hops hops = new Hops(attributes, body.getInt(FLAGS), nexthops);
    IpPrefix sources = sourcesOf(body, attributes);
    Kind kind = kindOf(Unsigned.u8(body, 7), attributes.u32(RTA_TABLE));
    Route route =
        new Route(
            attributes.u32(RTA_TABLE),
            destinationOf(message, attributes),
            sources,
            sources.length() > 0 || (kind == Kind.UNICAST && !hops.isPlain) ? Kind.SPECIAL : kind,
            attributes.u32(RTA_PRIORITY),
            // Two bits with a sign (RFC 4191 §2.1).
            attributes.u8(RTA_PREF) << 30 >> 30,
            Unsigned.u8(body, 5),
            hops.alive,
            attributes.address(RTA_PREFSRC),
            attributes.has(RTA_METRICS)
                ? RouteMetrics.parse(attributes.nested(RTA_METRICS))
                : RouteMetrics.NONE);
    ByteBuffer cacheInfo = attributes.value(RTA_CACHEINFO);
    long ticksLeft =
        Message.atLeast(cacheInfo, CACHEINFO_EXPIRES + Integer.BYTES).getInt(CACHEINFO_EXPIRES);
    return new RouteReport(route, hops.linkIndexes, ticksLeft * NANOS_PER_TICK);
  }

  private static IpPrefix sourcesOf(ByteBuffer body, Attributes attributes) {
    if (attributes.has(RTA_SRC)) {
      return prefix(attributes.address(RTA_SRC), Unsigned.u8(body, 2));
    }
    return Unsigned.u8(body, 3) == 0 ? Route.ANY_SOURCE : ONE_TOS;
  }

  private static IpPrefix destinationOf(Message message, Attributes attributes) {
    int length = Unsigned.u8(message.body(), 1);
    return message.family() == Message.AF_INET6
        ? prefix(attributes.address(RTA_DST), length)
        : prefix(IpAddress.ipv4(attributes.bigEndianU32(RTA_DST)), IpPrefix.MAPPED_LENGTH + length);
  }

  private static IpPrefix prefix(IpAddress address, int length) {
    return new IpPrefix(address, Math.min(length, IpPrefix.MAX_LENGTH));
  }

  private static Kind kindOf(int type, int table) {
    return switch (type) {
      case RTN_UNICAST -> Kind.UNICAST;
      case RTN_LOCAL, RTN_ANYCAST -> Kind.LOCAL;
      case RTN_BLACKHOLE -> Kind.BLACKHOLE;
      case RTN_UNREACHABLE -> Kind.UNREACHABLE;
      case RTN_PROHIBIT -> Kind.PROHIBIT;
      // Under the stock rules no table comes after the main one.
      case RTN_THROW -> table == Route.MAIN_TABLE ? Kind.UNREACHABLE : Kind.SPECIAL;
      default -> Kind.SPECIAL;
    };
  }

  /** A route's next hops. */
  private static final class Hops {
    final List<NextHop> alive = new ArrayList<>();
    final List<Integer> linkIndexes = new ArrayList<>();

    /** Whether each is no more than a link and a gateway. */
    boolean isPlain = true;

    Hops(Attributes route, int routeFlags, NexthopObjects nexthops) {
      if (route.has(RTA_NH_ID)) {
        alive.addAll(nexthops.hopsOf(route.u32(RTA_NH_ID)));
      }
      if (!alive.isEmpty()) {
        return;
      }
      if (route.has(RTA_MULTIPATH)) {
        readEach(route.value(RTA_MULTIPATH));
      } else {
        read(route, route.u32(RTA_OIF), routeFlags, 1);
      }
    }

    private void readEach(ByteBuffer multipath) {
      for (int at = 0, end;
          at + HOP_STRUCT_LENGTH <= multipath.limit();
          at = Message.aligned(end)) {
        end = at + Math.max(HOP_STRUCT_LENGTH, Unsigned.u16(multipath, at));
        Attributes hop = new Attributes(Message.slice(multipath, at + HOP_STRUCT_LENGTH, end));
        int flags = Unsigned.u8(multipath, at + 2);
        int weight = Unsigned.u8(multipath, at + 3) + 1;
        read(hop, multipath.getInt(at + 4), flags, weight);
      }
    }

    private void read(Attributes hop, int linkIndex, int flags, int weight) {
      linkIndexes.add(linkIndex);
      isPlain &= linkIndex != 0 && !hop.has(RTA_ENCAP);
      if ((flags & RTNH_F_DEAD) == 0) {
        boolean onLink = (flags & RTNH_F_ONLINK) != 0;
        // An IPv4 route may have an IPv6 gateway, which comes behind its family.
        IpAddress gateway =
            hop.has(RTA_VIA)
                ? IpAddress.parse(
                    Message.atLeast(hop.wireValue(RTA_VIA), VIA_LENGTH).position(Short.BYTES))
                : hop.address(RTA_GATEWAY);
        alive.add(new NextHop(linkIndex, gateway, weight, onLink));
      }
    }
  }

  static Request dumpRequest(IpVersion version) {
    return new Request(GET, Message.DUMP).u8(Message.familyOf(version), 0, 0, 0).u32(0).u32(0);
  }

  /** It asks for the route that matches, or else for what the kernel makes of that route. */
  static Request lookUpRequest(RouteQuery packet, boolean asItIs) {
    IpAddress destination = packet.destination();
    IpAddress source = packet.source();
    int length = IpPrefix.host(destination).writtenLength();
    IpAddress from = destination.isIpv4() ? IpAddress.ipv4((int) source.low()) : source;
    return new Request(GET, Message.ACK)
        .u8(Message.familyOf(destination.version()), length, length, 0)
        .u32(0)
        .u32(RTM_F_LOOKUP_TABLE | (asItIs ? RTM_F_FIB_MATCH : 0))
        .attribute(RTA_DST, destination.toOwnBytes())
        .attribute(RTA_SRC, from.toOwnBytes())
        .attribute(RTA_MARK, packet.mark())
        .attribute(RTA_IIF, packet.inputLink())
        .attribute(RTA_OIF, packet.outputLink());
  }

  static Request replaceRequest(Route route, int lifetimeSeconds) {
    List<NextHop> hops = route.nextHops();
    boolean single = hops.size() == 1;
    Request request =
        identify(NEW, Message.CREATE | Message.REPLACE, route, single ? flagsOf(hops.get(0)) : 0);
    IpVersion version = route.destination().address().version();
    if (version == IpVersion.V6) {
      request.attribute(RTA_EXPIRES, lifetimeSeconds);
    }
    request.nested(RTA_METRICS, () -> route.metrics().write(request));
    if (!route.preferredSource().equals(IpAddress.UNSPECIFIED)) {
      request.attribute(RTA_PREFSRC, route.preferredSource().toOwnBytes());
    }
    if (single) {
      writeGateway(request.attribute(RTA_OIF, hops.get(0).linkIndex()), hops.get(0), version);
    } else {
      request.attribute(RTA_MULTIPATH, () -> hops.forEach(hop -> writeHop(request, hop, version)));
    }
    return request;
  }

  /** Matches by destination, metric and protocol, so it cannot take another owner's route. */
  static Request deleteRequest(Route route) {
    return identify(DELETE, 0, route, 0);
  }

  /** For IPv6 only. IPv4 ignores the flag, and would delete a real route. */
  static Request deleteCachedRequest(int table, IpAddress destination) {
    return new Request(DELETE, Message.ACK)
        .u8(Message.AF_INET6, IpPrefix.MAX_LENGTH, 0, 0)
        .u32(0)
        .u32(RTM_F_CLONED)
        .attribute(RTA_TABLE, table)
        .attribute(RTA_DST, destination.toOwnBytes());
  }

  private static Request identify(int type, int flags, Route route, int hopFlags) {
    return new Request(type, flags | Message.ACK)
        .u8(
            Message.familyOf(route.destination().address().version()),
            route.destination().writtenLength(),
            0,
            0)
        .u8(0, route.protocol(), 0, RTN_UNICAST)
        .u32(hopFlags)
        .attribute(RTA_TABLE, route.table())
        .attribute(RTA_DST, route.destination().address().toOwnBytes())
        .attribute(RTA_PRIORITY, route.metric());
  }

  private static void writeHop(Request request, NextHop hop, IpVersion version) {
    request.sized(
        () ->
            writeGateway(
                request.u8(flagsOf(hop), hop.weight() - 1).u32(hop.linkIndex()), hop, version));
  }

  private static void writeGateway(Request request, NextHop hop, IpVersion version) {
    if (hop.hasGateway() && version == IpVersion.V6) {
      // Even a mapped one, as 6PE has it.
      request.attribute(RTA_GATEWAY, hop.gateway().toBytes());
    } else if (hop.gateway().isIpv4()) {
      request.attribute(RTA_GATEWAY, hop.gateway().toOwnBytes());
    } else if (hop.hasGateway()) {
      request.attribute(
          RTA_VIA, () -> request.u16(Message.AF_INET6).bytes(hop.gateway().toBytes()));
    }
  }

  private static int flagsOf(NextHop hop) {
    return hop.isOnLink() ? RTNH_F_ONLINK : 0;
  }
}
