package io.minpmtu.system;

import static io.minpmtu.system.support.Counts.dropped;
import static io.minpmtu.system.support.OneRouter.RECEIVER;
import static io.minpmtu.system.support.Packet.PLAIN;
import static io.minpmtu.system.support.Packet.withMinPmtu;
import static io.minpmtu.system.support.Ping.ping;
import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.Icmpv6Error;
import io.minpmtu.codec.IpProtocol;
import io.minpmtu.system.support.Counts;
import io.minpmtu.system.support.OneRouter;
import io.minpmtu.system.support.Packet;
import java.io.IOException;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** RFC 4443, and the packets that RFC 4291 forbids a router to forward. */
class IcmpErrorTest {
  @RegisterExtension static final OneRouter LAB = new OneRouter();

  @BeforeAll
  static void addRoutes() throws IOException {
    LAB.router()
        .ip(
            "route add unreachable 2001:db8:a::/64",
            "route add throw 2001:db8:d::/64",
            "route add prohibit 2001:db8:b::/64",
            "route add blackhole 2001:db8:c::/64");
  }

  @ParameterizedTest(name = "{5}: type {3} code {4}")
  @CsvSource({
    "2001:db8:1::1,     2001:db8:2::2,  1, 3, 0, hop_limit",
    "2001:db8:1::1,     2001:db8:2::2,  0, 3, 0, hop_limit",
    "2001:db8:1::1,     2001:db8:f::1, 64, 1, 0, no_route",
    "2001:db8:1::1,     2001:db8:a::1, 64, 1, 0, no_route",
    "fe80::ff:fe00:101, 2001:db8:d::1, 64, 1, 0, no_route",
    "2001:db8:1::1,     2001:db8:b::1, 64, 1, 1, prohibited",
    "fe80::ff:fe00:101, 2001:db8:2::2, 64, 1, 2, beyond_scope",
    "2001:db8:1::1,     2001:db8:2::9, 64, 1, 3, neighbour_failed",
  })
  void quotesThePacketAsItArrived(
      String from, String to, int hopLimit, int type, int code, String reason) throws IOException {
    Packet packet = withMinPmtu(9000).from(from).to(to).withHopLimit(hopLimit);
    Counts counts = LAB.counts();

    LAB.send(packet);

    // As in the kernel, the hop is counted before the wait for a neighbour.
    Packet quoted = reason.equals("neighbour_failed") ? packet.withHopLimit(hopLimit - 1) : packet;
    assertThat(LAB.nextError()).isEqualTo(new Icmpv6Error(type, code, 0, quoted.toBytes()));
    assertThat(counts.router(dropped(reason))).isEqualTo(1);
    LAB.assertOnlyANewPacketArrives();
  }

  @Test
  void packetTooBigBeginsOneByteOverTheMtuAndFillsNoMoreThan1280() throws IOException {
    Packet over = withMinPmtu(9000).ofSize(1501);

    LAB.send(over);

    Bytes quoted = Bytes.read(over.toBytes().asBuffer(), 1280 - 40 - 8);
    assertThat(LAB.nextError()).isEqualTo(new Icmpv6Error(2, 0, 1500, quoted));
    assertThat(LAB.pass(PLAIN.ofSize(1500))).isEqualTo(PLAIN.ofSize(1500).afterOneHop());
  }

  @Test
  void aStockHostAcceptsOurErrors() throws IOException {
    assertThat(ping(LAB.sender(), RECEIVER, 1501)).contains("Packet too big: mtu=1500");
    assertThat(LAB.nextError().type()).isEqualTo(Icmpv6Error.PACKET_TOO_BIG);
    assertThat(LAB.sender().ip("route get " + RECEIVER)).contains("mtu 1500");
  }

  @ParameterizedTest(name = "{0} to {1}")
  @CsvSource({
    "::,            2001:db8:2::2, bad_address",
    "::1,           2001:db8:2::2, bad_address",
    "ff02::1,       2001:db8:2::2, bad_address",
    "2001:db8:1::1, ::,            bad_address",
    "2001:db8:1::1, 2001:db8:c::1, blackhole",
  })
  void dropsInSilence(String from, String to, String reason) throws IOException {
    assertDroppedInSilence(PLAIN.from(from).to(to), reason);
  }

  @Test
  void neverAnswersAnError() throws IOException {
    Packet error =
        PLAIN.carrying(IpProtocol.HOP_BY_HOP, "3a00 3004 2328 0000  01 04 0000 00000000");

    assertDroppedInSilence(error.withHopLimit(1), "hop_limit");
  }

  @ParameterizedTest
  @CsvSource({"::1", "fe80::ff:fe00:202", "ff02::1"})
  void keepsAScopedDestinationOnItsLink(String destination) throws IOException {
    LAB.router().ip("route replace default via " + RECEIVER);
    try {
      LAB.send(PLAIN.to(destination).from("2001:db8:1::9"));

      LAB.assertOnlyANewPacketArrives();
    } finally {
      LAB.router().ip("route del default");
    }
  }

  private static void assertDroppedInSilence(Packet packet, String reason) throws IOException {
    Counts counts = LAB.counts();
    LAB.send(packet);
    counts.awaitRouter(dropped(reason), 1);
    LAB.assertOnlyANewPacketArrives();

    Packet marker = PLAIN.withHopLimit(1);
    LAB.send(marker);
    assertThat(LAB.nextError().quoted()).isEqualTo(marker.toBytes());
  }
}
