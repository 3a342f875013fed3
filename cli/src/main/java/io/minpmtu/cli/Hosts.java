package io.minpmtu.cli;

import io.minpmtu.agent.AgentSettings;
import io.minpmtu.codec.Ipv6Address;
import io.minpmtu.linux.Endpoint;
import io.minpmtu.linux.SetupException;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.stream.Stream;

/** Turns what a user calls a host into somewhere to send to. */
final class Hosts {
  private Hosts() {}

  static Endpoint resolve(String host, int port) throws SetupException {
    Inet6Address found = lookUp(host).get(0);
    Ipv6Address address = plain(found);
    if (address.isMulticast() || address.equals(Ipv6Address.UNSPECIFIED)) {
      throw new SetupException("'" + host + "' is not one host", "give a unicast address");
    }
    if (address.isLinkLocal() && found.getScopeId() == 0) {
      throw new SetupException(
          "'" + host + "' is link-local", "add its interface, as in " + address + "%eth0");
    }
    return new Endpoint(address, port, address.isLinkLocal() ? found.getScopeId() : 0);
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
