package io.minpmtu.system;

import static io.minpmtu.system.support.Counts.dropped;
import static io.minpmtu.system.support.Packet.PLAIN;
import static io.minpmtu.system.support.Packet.withMinPmtu;
import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.system.support.Counts;
import io.minpmtu.system.support.OneRouter;
import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class RouterFlagsTest {
  @RegisterExtension
  static final OneRouter LAB = new OneRouter("--ignore-option", "--icmp-rate=1", "--icmp-burst=5");

  @Test
  void aLegacyRouterLeavesTheOptionAlone() throws IOException {
    assertThat(LAB.pass(withMinPmtu(9000))).isEqualTo(withMinPmtu(9000).afterOneHop());
  }

  @Test
  void otherErrorsCannotUseUpTheBudgetOfPacketTooBig() throws IOException {
    Counts counts = LAB.counts();
    for (int i = 0; i < 200; i++) {
      LAB.send(PLAIN.withHopLimit(1));
    }
    LAB.send(PLAIN.ofSize(1501));

    counts.awaitRouter("icmp_errors_total{type=\"packet_too_big\"}", 1);
    long sent = counts.router("icmp_errors_total{type=\"time_exceeded\"}");
    assertThat(sent).isBetween(5L, 20L);
    assertThat(counts.router("icmp_errors_unsent_total{reason=\"rate_limit\"}"))
        .isEqualTo(200 - sent);
    assertThat(counts.router(dropped("hop_limit"))).isEqualTo(200);
  }
}
