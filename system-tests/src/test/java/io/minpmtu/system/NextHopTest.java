package io.minpmtu.system;

import static io.minpmtu.system.support.Counts.dropped;
import static io.minpmtu.system.support.Eventually.eventually;
import static io.minpmtu.system.support.OneRouter.RECEIVER;
import static io.minpmtu.system.support.Packet.PLAIN;
import static io.minpmtu.system.support.Packet.withMinPmtu;
import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.codec.IpProtocol;
import io.minpmtu.codec.Ipv6View;
import io.minpmtu.lab.Child;
import io.minpmtu.lab.LabNode;
import io.minpmtu.system.support.Counts;
import io.minpmtu.system.support.OneRouter;
import io.minpmtu.system.support.Packet;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Which neighbour a packet goes to, while routes, neighbours and a routing daemon change that. */
class NextHopTest {
  @RegisterExtension static final OneRouter LAB = new OneRouter("--workers", "3");

  private static final long FIRST = 0x0200_0000_AA01L;
  private static final long SECOND = 0x0200_0000_AA02L;
  private static final long RECEIVERS = 0x0200_0000_0202L;

  @BeforeAll
  static void addGateways() throws IOException {
    LAB.router()
        .ip(
            "neigh add fe80::1 lladdr 02:00:00:00:aa:01 dev to-receiver",
            "neigh add fe80::2 lladdr 02:00:00:00:aa:02 dev to-receiver",
            "nexthop add id 1 via fe80::1 dev to-receiver",
            "nexthop add id 2 via fe80::2 dev to-receiver");
    LAB.router().run("ip", "nexthop", "add", "id", "3", "group", "1,3/2,1");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "nexthop via fe80::1 dev to-receiver weight 3 nexthop via fe80::2 dev to-receiver",
        "nhid 3"
      })
  void spreadsFlowsByWeightAndKeepsEachOnItsPath(String hops) throws IOException {
    LAB.router().ip("route add 2001:db8:a::/64 " + hops);
    List<Packet> flows =
        IntStream.range(0, 400).mapToObj(i -> PLAIN.to("2001:db8:a::" + i)).toList();

    List<Long> chosen = new ArrayList<>();
    for (Packet flow : flows) {
      chosen.add(LAB.nextHopOf(flow));
    }

    assertThat(chosen).containsOnly(FIRST, SECOND);
    // Five standard deviations either side of 300.
    assertThat(Collections.frequency(chosen, FIRST)).isBetween(256, 344);
    for (int i = 0; i < 40; i++) {
      // Another protocol may well be another worker's, and is still the same flow's path.
      assertThat(LAB.nextHopOf(flows.get(i).carrying(253, "00"))).isEqualTo(chosen.get(i));
    }
    LAB.router().ip("route del 2001:db8:a::/64");
  }

  @Test
  void aGatewayThatDoesNotAnswerIsPassedOverUntilItDoes() throws IOException {
    LAB.router().setIpv6(100, "neigh/to-receiver/retrans_time_ms");
    LAB.router().ip("nexthop add id 5 via 2001:db8:2::55 dev to-receiver");
    LAB.router().run("ip", "nexthop", "add", "id", "6", "group", "1/5");
    LAB.router()
        .ip("route add 2001:db8:9::/64 nhid 6", "neigh add 2001:db8:2::55 dev to-receiver use");
    eventually(() -> assertThat(LAB.router().ip("neigh show 2001:db8:2::55")).contains("FAILED"));

    assertThat(nextHopsOfManyHosts()).containsOnly(FIRST);

    LAB.receiver().ip("address add 2001:db8:2::55/128 dev to-r1 nodad");
    eventually(() -> assertThat(nextHopsOfManyHosts()).containsOnly(FIRST, RECEIVERS));
    LAB.receiver().ip("address del 2001:db8:2::55/128 dev to-r1");
  }

  private static Set<Long> nextHopsOfManyHosts() throws IOException {
    Set<Long> hops = new HashSet<>();
    for (int host = 1; host <= 40; host++) {
      hops.add(LAB.nextHopOf(PLAIN.to("2001:db8:9::" + host)));
    }
    return hops;
  }

  @Test
  void packetTooBigGoesTheWayOfTheFlowThatItIsAbout() throws IOException {
    LAB.router().ip("route add 2001:db8:d::/64 nhid 3");
    for (int client = 0; client < 30; client++) {
      Packet request = PLAIN.from("2001:db8:e::" + client).to("2001:db8:d::1");
      Packet answer = PLAIN.from(request.destination()).to(request.source());
      Packet error =
          PLAIN
              .to(request.destination())
              .carrying(IpProtocol.ICMPV6, "0200 0000 00000500" + answer.toBytes());

      assertThat(LAB.nextHopOf(error)).isEqualTo(LAB.nextHopOf(request));
    }
  }

  @Test
  void portsCountOnlyUnderTheKernelsLayerFourPolicy() throws IOException {
    LAB.router().ip("route add 2001:db8:f::/64 nhid 3");
    assertThat(nextHopsOfManyPorts()).hasSize(1);

    LAB.router().setIpv6(1, "fib_multipath_hash_policy");
    eventually(() -> assertThat(nextHopsOfManyPorts()).hasSize(2));

    LAB.router().setIpv6(0, "fib_multipath_hash_policy");
    eventually(() -> assertThat(nextHopsOfManyPorts()).hasSize(1));
  }

  private static Set<Long> nextHopsOfManyPorts() throws IOException {
    Set<Long> hops = new HashSet<>();
    for (int port = 1; port <= 60; port++) {
      String udp = "%04x 0009 0008 ffff".formatted(port);
      hops.add(LAB.nextHopOf(PLAIN.to("2001:db8:f::1").carrying(IpProtocol.UDP, udp)));
    }
    return hops;
  }

  @Test
  void eachFlowKeepsItsOrderAmongTheWorkers() throws IOException {
    Counts counts = LAB.counts();
    for (int number = 0; number < 600; number++) {
      LAB.send(Packet.numbered(number).from("2001:db8:1::1:" + number % 12));
    }

    Map<Integer, List<Integer>> flows = new HashMap<>();
    for (int i = 0; i < 600; i++) {
      int number = LAB.nextArrival().asBuffer().getInt(Ipv6View.HEADER_LENGTH);
      flows.computeIfAbsent(number % 12, flow -> new ArrayList<>()).add(number);
    }

    assertThat(flows.values()).allSatisfy(flow -> assertThat(flow).hasSize(50).isSorted());
    counts.awaitRouter("forwarded_packets_total", 600);
  }

  @Test
  void followsANexthopObjectThatOnlyItsIdNames() throws IOException {
    Packet packet = withMinPmtu(9000).to("2001:db8:b::1");
    LAB.router().run("sysctl", "-q", "net.ipv4.nexthop_compat_mode=0");
    LAB.router()
        .ip("nexthop add id 4 via fe80::1 dev to-receiver", "route add 2001:db8:b::/64 nhid 4");
    assertThat(LAB.nextHopOf(packet)).isEqualTo(FIRST);

    LAB.router().ip("nexthop replace id 4 via fe80::2 dev to-receiver");

    assertThat(LAB.nextHopOf(packet)).isEqualTo(SECOND);
    assertThat(LAB.pass(packet)).isEqualTo(withMinPmtu(1500).to("2001:db8:b::1").afterOneHop());
    LAB.router().run("sysctl", "-q", "net.ipv4.nexthop_compat_mode=1");
  }

  @Test
  void followsANeighbourThatChangesItsAddress() throws IOException {
    Packet packet = PLAIN.to("2001:db8:2::33");
    LAB.router().ip("neigh add 2001:db8:2::33 lladdr 02:00:00:00:aa:01 dev to-receiver");
    assertThat(LAB.nextHopOf(packet)).isEqualTo(FIRST);

    LAB.router().ip("neigh change 2001:db8:2::33 lladdr 02:00:00:00:aa:02 dev to-receiver");

    assertThat(LAB.nextHopOf(packet)).isEqualTo(SECOND);
  }

  @Test
  void usesAStaleNeighbourAndHasItChecked() throws IOException {
    LAB.router().setIpv6(0, "neigh/to-receiver/delay_first_probe_time");
    LAB.router().setIpv6(100, "neigh/to-receiver/retrans_time_ms");
    LAB.router().setIpv6(100, "neigh/to-receiver/base_reachable_time_ms");
    LAB.router()
        .ip("neigh replace " + RECEIVER + " lladdr 02:00:00:00:aa:01 dev to-receiver nud stale");
    assertThat(LAB.nextHopOf(PLAIN)).isEqualTo(FIRST);

    eventually(() -> assertThat(LAB.nextHopOf(PLAIN)).isEqualTo(RECEIVERS));
  }

  @Test
  void followsWhatBirdLearnsAndForgets(@TempDir Path directory) throws IOException {
    Packet packet = withMinPmtu(9000).to("2001:db8:c::1");
    Child origin =
        startBird(
            LAB.receiver(),
            directory.resolve("origin"),
            """
            router id 192.0.2.2;
            protocol static { ipv6; route 2001:db8:c::/64 blackhole; }
            protocol bgp {
              local 2001:db8:2::2 as 64497; neighbor 2001:db8:2::1 as 64496;
              connect delay time 1; ipv6 { import none; export all; };
            }
            """);
    Child learner =
        startBird(
            LAB.router(),
            directory.resolve("learner"),
            """
            router id 192.0.2.1;
            protocol kernel { ipv6 { export all; }; }
            protocol bgp {
              local 2001:db8:2::1 as 64496; neighbor 2001:db8:2::2 as 64497;
              passive; ipv6 { import all; export none; };
            }
            """);
    eventually(() -> assertThat(LAB.router().ip("route show proto bird")).contains("2001:db8:c::"));
    Counts counts = LAB.counts();
    assertThat(LAB.pass(packet)).isEqualTo(withMinPmtu(1500).to("2001:db8:c::1").afterOneHop());
    assertThat(counts.kernel("Ip6OutForwDatagrams")).isZero();

    origin.terminate();
    eventually(() -> assertThat(LAB.router().ip("route show proto bird")).isEmpty());
    LAB.send(packet);

    counts.awaitRouter(dropped("no_route"), 1);
    learner.terminate();
  }

  private static Child startBird(LabNode node, Path base, String configuration) throws IOException {
    Files.writeString(base, "protocol device {}\n" + configuration);
    return node.start(List.of("bird", "-f", "-c", base.toString(), "-s", base + ".socket"));
  }
}
