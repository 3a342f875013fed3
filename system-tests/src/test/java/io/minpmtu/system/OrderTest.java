package io.minpmtu.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.system.support.Counts;
import io.minpmtu.system.support.OneRouter;
import io.minpmtu.system.support.Packet;
import java.io.IOException;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Each packet is forwarded exactly once and in its turn. */
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class OrderTest {
  @RegisterExtension static final OneRouter LAB = new OneRouter();

  private static Packet numbered(int number, int size) {
    return Packet.numbered(number).ofSize(size);
  }

  /** Frames too large for a slot of the ring come another way. The ring also goes round. */
  @Test
  @Order(1)
  void smallAndJumboFramesKeepTheirOrder() throws IOException {
    LAB.setEgressMtu(9000);
    Counts counts = LAB.counts();

    for (int first = 0; first < 5000; first += 50) {
      List<Packet> burst =
          IntStream.range(first, first + 50)
              .mapToObj(i -> numbered(i, i % 10 == 3 ? 1900 + i / 10 : i % 50 == 7 ? 9000 : 64))
              .toList();
      for (Packet packet : burst) {
        LAB.send(packet);
      }
      for (Packet packet : burst) {
        assertThat(LAB.nextArrival()).isEqualTo(packet.afterOneHop());
      }
    }

    counts.awaitRouter("forwarded_packets_total", 5000);
    assertThat(counts.kernel("Ip6OutForwDatagrams")).isZero();
  }

  @Test
  @Order(2)
  void aStoppedRouterGivesTheTrafficBackAndLeavesNothing() throws IOException {
    assertThat(Counts.get(LAB.router(), 9269, "/healthz")).isEqualTo("ok\n");
    assertThat(LAB.router().run("nft", "list", "tables")).contains("minpmtu");

    assertThat(LAB.process().terminate()).isZero();

    assertThat(LAB.router().run("nft", "list", "tables")).isEmpty();
    LAB.assertOnlyANewPacketArrives();
  }
}
