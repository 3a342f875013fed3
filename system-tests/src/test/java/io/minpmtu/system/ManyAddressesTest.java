package io.minpmtu.system;

import static io.minpmtu.system.support.Eventually.eventually;
import static io.minpmtu.system.support.Ping.assertAnswered;
import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.system.support.Counts;
import io.minpmtu.system.support.OneRouter;
import java.io.IOException;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/**
 * A machine with about as many addresses as the claim's set holds. Adding them is a storm of
 * changes, in which the kernel may forward for a moment, so no other test shares this router.
 */
class ManyAddressesTest {
  @RegisterExtension static final OneRouter LAB = new OneRouter();

  @Test
  void tellsTransitFromOwnTrafficOnBothSidesOfTheLimit() throws IOException {
    addAddresses(1, 1000);
    assertTakesOnlyTransit("2001:db8:d::1000");

    addAddresses(1001, 1100);
    assertTakesOnlyTransit("2001:db8:d::1100");

    LAB.router().ip("address flush dev lo scope global");
    assertTakesOnlyTransit("2001:db8:1::2");
  }

  private static void addAddresses(int first, int last) throws IOException {
    LAB.router()
        .ip(
            IntStream.rangeClosed(first, last)
                .mapToObj(i -> "address add 2001:db8:d::" + i + " dev lo")
                .toArray(String[]::new));
  }

  private static void assertTakesOnlyTransit(String ownAddress) throws IOException {
    LAB.awaitForwardingInUserSpace();
    eventually(
        () -> {
          Counts counts = LAB.counts();
          assertAnswered(LAB.sender(), ownAddress);
          LAB.assertLowers();
          assertThat(counts.router("forwarded_packets_total")).isOne();
        });
  }
}
