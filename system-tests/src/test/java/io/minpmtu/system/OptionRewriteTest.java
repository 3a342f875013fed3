package io.minpmtu.system;

import static io.minpmtu.system.support.Eventually.eventually;
import static io.minpmtu.system.support.Packet.withHopByHop;
import static io.minpmtu.system.support.Packet.withMinPmtu;
import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.system.support.Counts;
import io.minpmtu.system.support.OneRouter;
import io.minpmtu.system.support.Packet;
import java.io.IOException;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** RFC 9268 §6.1. Whole packets are compared, so nothing else may change but the hop limit. */
class OptionRewriteTest {
  @RegisterExtension static final OneRouter LAB = new OneRouter();

  @BeforeEach
  void restoreMtu() throws IOException {
    LAB.setEgressMtu(1500);
  }

  @ParameterizedTest(name = "{0} over a link of {1} leaves as {2}")
  @CsvSource({
    "9000, 1500, 1500",
    "9216, 1500, 1500",
    "1500, 9000, 1500",
    "1500, 1500, 1500",
    "1501, 1500, 1500",
    "9000, 1499, 1499",
    "1499, 1500, 1499",
    "9000, 8999, 8999",
    // 0x0600 and 0x05FF compare the other way round in the wrong byte order.
    "1536, 1535, 1535",
    "1535, 1536, 1535",
    // These compare the other way round as signed numbers.
    "65535, 1280, 1280",
    "9000, 65535, 9000",
    // A router checks no range.
    "0, 1500, 0",
  })
  void lowersToTheEgressMtuAndNeverRaises(int sent, int mtu, int expected) throws IOException {
    LAB.setEgressMtu(mtu);
    Counts counts = LAB.counts();

    assertThat(LAB.pass(withMinPmtu(sent))).isEqualTo(withMinPmtu(expected).afterOneHop());

    counts.awaitRouter("forwarded_packets_total", 1);
    assertThat(counts.router("option_seen_total")).isEqualTo(1);
    assertThat(counts.router("option_lowered_total")).isEqualTo(expected < sent ? 1 : 0);
  }

  @ParameterizedTest(name = "{0}")
  @CsvSource({
    "Rtn-PMTU and R set,          3b00 3004 MMMM 2329",
    "Rtn-PMTU and R clear,        3b00 3004 MMMM 2328",
    "Pad1 first,                  3b01 00 3004 MMMM 0001 0105 0000000000",
    "PadN first,                  3b01 0102 0000 3004 MMMM 0001 0102 0000",
    "an unknown option first,     3b01 1e06 300423280001 3004 MMMM 0001",
    "one that asks for a discard, 3b01 5e06 000000000000 3004 MMMM 0001",
    "Router Alert first,          3b01 0502 0001 3004 MMMM 0001 0102 0000",
    "five options first,          3b02 1e00 1e00 1e00 1e00 1e00 3004 MMMM 0001 0104 00000000",
    "two copies,                  3b01 3004 MMMM 0001 3004 MMMM 0000 0100",
  })
  void findsTheOptionWhereverItStands(String name, String header) throws IOException {
    assertThat(LAB.pass(withHopByHop(header.replace("MMMM", "2328"))))
        .isEqualTo(withHopByHop(header.replace("MMMM", "05dc")).afterOneHop());
  }

  @Test
  void forwardsAnOptionOfAnotherLengthUntouched() throws IOException {
    Packet packet = withHopByHop("3b00 3002 2328 0100");
    Counts counts = LAB.counts();

    assertThat(LAB.pass(packet)).isEqualTo(packet.afterOneHop());

    counts.awaitRouter("option_bad_length_total", 1);
  }

  @Test
  void followsAnMtuThatChangesAtRunTime() throws IOException {
    Packet jumbo = withMinPmtu(9216).ofSize(9000);

    LAB.setEgressMtu(9000);
    assertThat(LAB.pass(jumbo)).isEqualTo(withMinPmtu(9000).ofSize(9000).afterOneHop());

    LAB.setEgressMtu(4000);
    LAB.send(jumbo);
    assertThat(LAB.nextError().parameter()).isEqualTo(4000);
    assertThat(LAB.pass(withMinPmtu(9216).ofSize(4000)))
        .isEqualTo(withMinPmtu(4000).ofSize(4000).afterOneHop());
  }

  @Test
  void followsAnIpv6MtuSetBySysctl() throws IOException {
    LAB.router().setIpv6(1400, "conf/to-receiver/mtu");

    eventually(
        () -> assertThat(LAB.pass(withMinPmtu(9000))).isEqualTo(withMinPmtu(1400).afterOneHop()));

    // Only a new link MTU undoes the setting.
    LAB.setEgressMtu(1501);
  }
}
