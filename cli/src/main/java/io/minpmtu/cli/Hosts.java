package io.minpmtu.cli;

import io.minpmtu.codec.Ipv6Address;
import io.minpmtu.linux.Endpoint;
import io.minpmtu.linux.SetupException;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;

/** Turns what a user calls a host into somewhere to send to. */
final class Hosts {
  private Hosts() {}

  static Endpoint resolve(String host, int port) throws SetupException {
    Inet6Address found = firstIpv6Address(host);
    Ipv6Address address = Ipv6Address.parse(ByteBuffer.wrap(found.getAddress()));
    if (address.isMulticast() || address.equals(Ipv6Address.UNSPECIFIED)) {
      throw new SetupException("'" + host + "' is not one host", "give a unicast address");
    }
    if (address.isLinkLocal() && found.getScopeId() == 0) {
      throw new SetupException(
          "'" + host + "' is link-local", "add its interface, as in " + address + "%eth0");
    }
    return new Endpoint(address, port, address.isLinkLocal() ? found.getScopeId() : 0);
  }

  private static Inet6Address firstIpv6Address(String host) throws SetupException {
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
    for (InetAddress address : addresses) {
      if (address instanceof Inet6Address ipv6) {
        return ipv6;
      }
    }
    throw new SetupException("'" + host + "' has no IPv6 address", cure);
  }
}
