package io.minpmtu.system;

import static io.minpmtu.system.support.Counts.dropped;
import static io.minpmtu.system.support.Eventually.eventually;
import static io.minpmtu.system.support.OneRouter.RECEIVER;
import static io.minpmtu.system.support.Packet.PLAIN;
import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.codec.IpPrefix;
import io.minpmtu.lab.Child;
import io.minpmtu.system.support.Counts;
import io.minpmtu.system.support.OneRouter;
import java.io.IOException;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.extension.RegisterExtension;

/** A table that takes too long to read for packets to wait, and changes that come too fast. */
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class LargeTableTest {
  @RegisterExtension static final OneRouter LAB = new OneRouter();

  private static final String HANDOVERS = "handovers_total{reason=\"routes\"}";

  private static List<IpPrefix> prefixes;

  @Test
  @Order(1)
  void readsEverythingAgainAfterAnOverrun() throws IOException {
    Counts counts = LAB.counts();
    LAB.process().signal("STOP");
    prefixes = LAB.addManyRoutes(40_000);
    LAB.setEgressMtu(1400);
    LAB.setEgressMtu(1500);
    assertThat(LAB.router().statistics("netlink").stream().skip(1))
        .as("a netlink socket that has dropped events")
        .anyMatch(socket -> !socket.split(" +")[8].equals("0"));

    LAB.process().signal("CONT");

    eventually(() -> assertThat(counts.router(HANDOVERS)).isPositive());
    assertKnowsEveryRoute();
  }

  @Test
  @Order(2)
  void theKernelForwardsWhileTheTableIsReadAgain() throws IOException {
    Counts counts = LAB.counts();
    Child ping = LAB.sender().start(List.of("ping", "-n", "-i0.005", "-c400", "-W5", RECEIVER));
    ping.readLine();

    LAB.router().ip("link set to-sender mtu 9000");

    assertThat(ping.awaitSuccess()).contains(" 0% packet loss").doesNotContain("DUP");
    assertThat(counts.router(HANDOVERS)).isPositive();
    assertThat(counts.kernel("Ip6OutForwDatagrams")).isPositive();
  }

  /** A route deleted from the front of the table makes the kernel's dump skip one further on. */
  @Test
  @Order(3)
  void missesNoRouteThoughOthersComeAndGoDuringTheDump() throws Exception {
    String front = "2001:db8:10::%x via " + RECEIVER;
    LAB.router()
        .ip(
            IntStream.range(0, 2000)
                .mapToObj(i -> "route add " + front.formatted(i))
                .toArray(String[]::new));
    LAB.awaitForwardingInUserSpace();
    Child churn = LAB.router().start(List.of("ip", "-batch", "-"));

    churn.writeLine("link set to-sender mtu 9100");
    for (int i = 0; i < 100; i++) {
      churn.writeLine("route del " + front.formatted(i));
      churn.writeLine("route add 2001:db8:ffff:ffff::%x via %s".formatted(i, RECEIVER));
      Thread.sleep(5);
    }
    churn.feed(List.of()).awaitSuccess();

    assertKnowsEveryRoute();
  }

  private static void assertKnowsEveryRoute() throws IOException {
    eventually(() -> assertThat(LAB.health()).isEqualTo("ok\n200"));
    LAB.awaitForwardingInUserSpace();
    Counts counts = LAB.counts();
    for (int first = 0; first < prefixes.size(); first += 1000) {
      for (IpPrefix prefix : prefixes.subList(first, first + 1000)) {
        LAB.send(PLAIN.to(prefix.address().toString()));
      }
      LAB.send(PLAIN);
      while (!LAB.nextArrival().equals(PLAIN.afterOneHop())) {
        assertThat(LAB.process().handle().isAlive()).isTrue();
      }
    }
    assertThat(counts.router(dropped("no_route"))).isZero();
    assertThat(counts.router("forwarded_packets_total")).isGreaterThan(prefixes.size() / 2);
  }
}
