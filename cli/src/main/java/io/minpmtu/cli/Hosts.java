package io.minpmtu.cli;

import io.minpmtu.agent.AgentSettings;
import io.minpmtu.codec.Ipv6Address;
import io.minpmtu.linux.Endpoint;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.SetupException;
import io.minpmtu.linux.netlink.Routing;
import java.io.IOException;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.NetworkInterface;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.stream.Stream;

/** Turns what a user calls a host into somewhere to send to. */
final class Hosts {
  private Hosts() {}

  /** The link is the one for a link-local address that names none, or 0. */
  static Endpoint resolve(String host, int port, int linkIndex) throws SetupException {
    Inet6Address found = lookUp(host).get(0);
    Ipv6Address address = plain(found);
    if (address.isMulticast() || address.equals(Ipv6Address.UNSPECIFIED)) {
      throw new SetupException("'" + host + "' is not one host", "give a unicast address");
    }
    int scope = found.getScopeId() == 0 ? linkIndex : found.getScopeId();
    if (address.isLinkLocal() && scope == 0) {
      throw new SetupException(
          "'" + host + "' is link-local", "add its interface, as in " + address + "%eth0");
    }
    return new Endpoint(address, port, address.isLinkLocal() ? scope : 0);
  }

  static Ipv6Address ownAddress(String text) throws IOException {
    Inet6Address address = lookUp(text).get(0);
    if (NetworkInterface.getByInetAddress(address) == null) {
      throw new SetupException(
          "'" + text + "' is not an address of this host", "see 'ip -6 address'");
    }
    return plain(address);
  }

  static int linkIndex(String name) throws IOException {
    try (Routing kernel = Routing.open()) {
      return kernel.linkNamed(name).index();
    } catch (ErrnoException e) {
      throw new SetupException("there is no interface '" + name + "'", "see 'ip link'");
    }
  }

  /** Every address of a host that a route can lead to. */
  static List<Ipv6Address> peerAddresses(String host) throws SetupException {
    List<Ipv6Address> addresses =
        lookUp(host).stream().map(Hosts::plain).filter(AgentSettings::mayBePeer).toList();
    if (addresses.isEmpty()) {
      throw new SetupException(
          "'" + host + "' has no routable IPv6 address", "give one, such as 2001:db8::2");
    }
    return addresses;
  }

  private static Ipv6Address plain(Inet6Address address) {
    return Ipv6Address.parse(ByteBuffer.wrap(address.getAddress()));
  }

  private static List<Inet6Address> lookUp(String host) throws SetupException {
    String cure = "give an IPv6 address such as 2001:db8::2, or a name that has one";
    InetAddress[] addresses;
    try {
      // The JDK takes an empty name for this host.
      addresses = host.isBlank() ? new InetAddress[0] : InetAddress.getAllByName(host);
    } catch (UnknownHostException e) {
      throw host.contains("%")
          ? new SetupException(
              "'" + host + "' is not an address on an interface with IPv6", "see 'ip -6 address'")
          : new SetupException("'" + host + "' is neither an address nor a known name", cure);
    }
    List<Inet6Address> ipv6 =
        Stream.of(addresses)
            .filter(Inet6Address.class::isInstance)
            .map(Inet6Address.class::cast)
            .toList();
    if (ipv6.isEmpty()) {
      throw new SetupException("'" + host + "' has no IPv6 address", cure);
    }
    return ipv6;
  }
}
