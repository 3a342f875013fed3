package io.minpmtu.system;

import static io.minpmtu.system.support.Counts.dropped;
import static io.minpmtu.system.support.Eventually.eventually;
import static io.minpmtu.system.support.OneRouter.RECEIVER;
import static io.minpmtu.system.support.Packet.PLAIN;
import static io.minpmtu.system.support.Packet.withMinPmtu;
import static io.minpmtu.system.support.Ping.assertAnswered;
import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.codec.Bytes;
import io.minpmtu.lab.Child;
import io.minpmtu.system.support.Counts;
import io.minpmtu.system.support.OneRouter;
import io.minpmtu.system.support.Packet;
import java.io.IOException;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The router follows the kernel's routes, addresses and neighbours, and shares the machine. */
class RoutingTest {
  @RegisterExtension static final OneRouter LAB = new OneRouter();

  @Test
  void takesTheLongestPrefixAsRoutesComeAndGo() throws IOException {
    Packet packet = PLAIN.to("2001:db8:7:7::1");
    Counts counts = LAB.counts();

    LAB.router().ip("route add 2001:db8:7::/48 via " + RECEIVER);
    assertThat(LAB.pass(packet)).isEqualTo(packet.afterOneHop());

    LAB.router().ip("route add blackhole 2001:db8:7:7::/64");
    LAB.send(packet);
    counts.awaitRouter(dropped("blackhole"), 1);

    LAB.router().ip("route del blackhole 2001:db8:7:7::/64");
    assertThat(LAB.pass(packet)).isEqualTo(packet.afterOneHop());
  }

  @ParameterizedTest
  @ValueSource(strings = {"mtu 1300", "mtu lock 1300"})
  void obeysARoutesMtu(String setting) throws IOException {
    LAB.router().ip("route replace 2001:db8:3::/64 via " + RECEIVER + " " + setting);

    assertThat(LAB.pass(withMinPmtu(9000).to("2001:db8:3::1")))
        .isEqualTo(withMinPmtu(1300).to("2001:db8:3::1").afterOneHop());
    LAB.send(PLAIN.to("2001:db8:3::1").ofSize(1301));
    assertThat(LAB.nextError().parameter()).isEqualTo(1300);
  }

  @Test
  void dropsARouteThatHasExpired() throws IOException {
    Packet packet = withMinPmtu(9000).to("2001:db8:4::1");
    String route = "route add 2001:db8:4::/64 via " + RECEIVER;
    LAB.router().ip(route + " mtu 1400 metric 2000", route + " mtu 1300 expires 3");
    assertThat(LAB.pass(packet)).isEqualTo(withMinPmtu(1300).to("2001:db8:4::1").afterOneHop());

    Bytes expected = withMinPmtu(1400).to("2001:db8:4::1").afterOneHop();
    eventually(() -> assertThat(LAB.pass(packet)).isEqualTo(expected));
  }

  @Test
  void stopsUsingANexthopObjectThatIsDeleted() throws IOException {
    LAB.router()
        .ip(
            "nexthop add id 1 via " + RECEIVER + " dev to-receiver",
            "nexthop add id 2 via 2001:db8:2::99 dev to-receiver");
    LAB.router().run("ip", "nexthop", "add", "id", "3", "group", "1/2");
    LAB.router().ip("route add 2001:db8:5::/64 nhid 3");
    LAB.assertOnlyANewPacketArrives();

    LAB.router().run("ip", "nexthop", "del", "id", "2");

    for (int flow = 1; flow <= 20; flow++) {
      Packet packet = PLAIN.to("2001:db8:5::" + flow);
      assertThat(LAB.pass(packet)).isEqualTo(packet.afterOneHop());
    }
  }

  @Test
  void aSavedRulesetLoadsAgainAndLeavesNoTable() throws IOException {
    // A whole local prefix makes the router use its rules, whether or not it has BPF.
    LAB.router().ip("route add local 2001:db8:f::/64 dev lo");
    LAB.assertOnlyANewPacketArrives();
    String saved = LAB.router().run("nft", "list", "ruleset");
    LAB.router().ip("route del local 2001:db8:f::/64 dev lo");

    LAB.sender().ip("link add to-sender type veth peer name to-receiver");
    LAB.sender().nft(saved);

    assertThat(saved).contains("@lease", "fib daddr type");
    assertThat(LAB.sender().run("nft", "list", "tables")).isEmpty();
  }

  @Test
  void holdsPacketsInOrderWhileANeighbourResolves() throws IOException {
    List<Packet> packets = IntStream.range(100, 120).mapToObj(PLAIN::ofSize).toList();
    LAB.router().ip("neigh flush dev to-receiver");

    for (Packet packet : packets) {
      LAB.send(packet);
    }

    for (Packet packet : packets) {
      assertThat(LAB.nextArrival()).isEqualTo(packet.afterOneHop());
    }
  }

  @Test
  void losesNoFirstPing() throws IOException {
    LAB.router().ip("neigh flush all");
    LAB.sender().ip("neigh flush all");
    LAB.receiver().ip("neigh flush all");

    assertAnswered(LAB.sender(), RECEIVER);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"2001:db8:1::2", "2001:db8:2::1", "2001:db8:2::", "fe80::ff:fe00:102%to-r1"})
  void leavesTheMachinesOwnTrafficAlone(String address) throws IOException {
    assertReachesKernelDirectly(address);
  }

  @Test
  void followsAnAddressThatMovesToTheMachineAndAway() throws IOException {
    Packet packet = withMinPmtu(9000).to("2001:db8:8::1");
    LAB.router()
        .ip("route add 2001:db8:8::/64 via " + RECEIVER, "address add 2001:db8:8::1 dev lo");
    assertReachesKernelDirectly("2001:db8:8::1");

    LAB.router().ip("address del 2001:db8:8::1/128 dev lo");
    LAB.assertOnlyANewPacketArrives();
    assertThat(LAB.pass(packet)).isEqualTo(withMinPmtu(1500).to("2001:db8:8::1").afterOneHop());
  }

  @Test
  void leavesAWholeLocalPrefixAlone() throws IOException {
    LAB.router().setIpv6(1, "ip_nonlocal_bind");
    LAB.router().ip("route add local 2001:db8:9::/64 dev lo");
    assertReachesKernelDirectly("2001:db8:9::1234");
    assertThat(LAB.pass(withMinPmtu(9000))).isEqualTo(withMinPmtu(1500).afterOneHop());

    LAB.router().ip("route del local 2001:db8:9::/64 dev lo");
  }

  @Test
  void lowersTheOptionAndLetsTheKernelSendOnAnInterfaceThatItWasNotGiven() throws IOException {
    String tunnel = "link add vx mtu 1430 type vxlan id 7 dstport 4789 local %s remote %s";
    LAB.router()
        .ip(
            tunnel.formatted("2001:db8:2::1", RECEIVER),
            "link set vx up",
            "address add 2001:db8:6::1/64 dev vx");
    LAB.receiver()
        .ip(
            tunnel.formatted(RECEIVER, "2001:db8:2::1"),
            "link set vx up",
            "address add 2001:db8:6::2/64 dev vx");
    Child agent = LAB.receiver().startMinpmtu("agent").awaitLog("ready");
    Counts counts = LAB.counts();

    String report = LAB.sender().startMinpmtu("probe", "--json", "2001:db8:6::2").awaitSuccess();

    assertThat(report).contains("\"pmtu\":1430,\"hint\":1430");
    assertThat(counts.router("via_kernel_packets_total")).isPositive();
    agent.terminate();
  }

  private static void assertReachesKernelDirectly(String address) throws IOException {
    eventually(
        () -> {
          Counts counts = LAB.counts();
          assertAnswered(LAB.sender(), address);
          assertThat(counts.router("forwarded_packets_total")).isZero();
        });
  }
}
