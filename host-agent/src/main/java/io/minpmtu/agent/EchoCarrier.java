package io.minpmtu.agent;

import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.EchoProbe;
import io.minpmtu.codec.IpProtocol;
import io.minpmtu.codec.Ipv6View;
import io.minpmtu.codec.MinPmtuOption;
import io.minpmtu.discovery.Probe;
import io.minpmtu.linux.Endpoint;

/**
 * Carries probes as ping does. A reply is as large as its request, so it tests the way back too.
 */
record EchoCarrier(Node node, Endpoint peer) implements Carrier {
  @Override
  public void send(Probe probe, int hopLimit, Fate fate) {
    int optionLength = probe.option() == null ? 0 : MinPmtuOption.HEADER_LENGTH;
    int length = probe.size() - Ipv6View.HEADER_LENGTH - optionLength;
    // A NAT, or a hash over ports, takes the identifier for the flow.
    Bytes request = new EchoProbe(false, node.open(peer, fate)).toBytes(probe.flow() + 1, length);
    node.send(IpProtocol.ICMPV6, peer, probe, hopLimit, request, fate);
  }
}
