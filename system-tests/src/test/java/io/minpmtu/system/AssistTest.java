package io.minpmtu.system;

import static io.minpmtu.system.support.Eventually.eventually;
import static io.minpmtu.system.support.Packet.withHopByHop;
import static io.minpmtu.system.support.Packet.withMinPmtu;
import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.lab.Child;
import io.minpmtu.lab.Port;
import io.minpmtu.lab.traffic.WireTap;
import io.minpmtu.system.support.Counts;
import io.minpmtu.system.support.OneRouter;
import io.minpmtu.system.support.Packet;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Assist mode, in both of its ways. */
class AssistTest {
  abstract static class AnyWay {
    abstract OneRouter lab();

    @ParameterizedTest(name = "{0}")
    @CsvSource({
      "first,          3b00 3004 %s 0001",
      "after Pad1,     3b01 00 3004 %s 05dd 0105 0000000000",
      "after others,   3b02 0100 1e03 300423 0502 0000 00 3004 %s 0001 0102 0000",
      "twice,          3b01 3004 %1$s 0001 3004 %1$s 0000 0100",
      "at the end,     3b01 1e06 000000000000 3004 %s 0001",
    })
    void lowersTheOption(String place, String header) throws IOException {
      Counts counts = lab().counts();

      assertThat(lab().pass(withHopByHop(header.formatted("2328"))))
          .isEqualTo(withHopByHop(header.formatted("05dc")).afterOneHop());

      assertThat(counts.router("option_seen_total")).isOne();
      assertThat(counts.router("option_lowered_total")).isOne();
      assertThat(counts.kernel("Ip6OutForwDatagrams")).isOne();
    }

    @Test
    void findsItDeepInTheLargestHeaderThatTheKernelPasses() throws IOException {
      String fillers = ("1eb1" + "30".repeat(177) + "00".repeat(7)).repeat(7);
      String header = "3ba3" + fillers + "3004 %s 0001 0100";

      assertThat(lab().pass(withHopByHop(header.formatted("2328"))))
          .isEqualTo(withHopByHop(header.formatted("05dc")).afterOneHop());
    }

    @ParameterizedTest
    @CsvSource({
      "0, 0",
      "1499, 1499",
      "1500, 1500",
      "1501, 1500",
      "1536, 1500",
      "1279, 1279",
      "65535, 1500"
    })
    void neverRaisesIt(int sent, int arrives) throws IOException {
      assertThat(lab().pass(withMinPmtu(sent))).isEqualTo(withMinPmtu(arrives).afterOneHop());
    }

    @Test
    void leavesAndCountsAWrongLength() throws IOException {
      Packet packet = withHopByHop("3b00 3002 2328 0100");
      Counts counts = lab().counts();

      assertThat(lab().pass(packet)).isEqualTo(packet.afterOneHop());

      assertThat(counts.router("option_bad_length_total")).isOne();
      assertThat(counts.router("option_seen_total")).isZero();
    }

    @Test
    void followsTheMtuUpAndDown() throws IOException {
      lab().setEgressMtu(4000);
      awaitArrivalWith(4000);
      lab().router().setIpv6(1400, "conf/to-receiver/mtu");
      awaitArrivalWith(1400);
      lab().setEgressMtu(1500);
      awaitArrivalWith(1500);
    }

    private void awaitArrivalWith(int minPmtu) throws IOException {
      eventually(
          () ->
              assertThat(lab().pass(withMinPmtu(9000)))
                  .isEqualTo(withMinPmtu(minPmtu).afterOneHop()));
    }

    @Test
    void aForwardChainStillDrops() throws IOException {
      lab()
          .router()
          .nft(
              "add table inet site",
              "add chain inet site guard { type filter hook forward priority 0; }",
              "add rule inet site guard ip6 hoplimit 41 drop");

      lab().send(withMinPmtu(9000).withHopLimit(42));

      lab().assertLowers();
      lab().router().nft("delete table inet site");
    }

    /** The way there is a policy rule's choice, and the link is made after the router started. */
    @ParameterizedTest(name = "{0}")
    @CsvSource({
      "vxlan,   14, link add to-vxlan type vxlan id 7 dstport 4789 remote 2001:db8:2::2",
      "macvlan, 14, link add link to-receiver name to-macvlan type macvlan",
      "tun,     0,  ''",
    })
    void lowersByTheRealEgressLink(String kind, int linkHeader, String command) throws IOException {
      String link = "to-" + kind;
      Child holder = command.isEmpty() ? holdTun(link) : null;
      lab().router().ip(command, "link set " + link + " mtu 1410 up");
      lab()
          .router()
          .ip(
              "neigh add 2001:db8:6::1 lladdr 02:00:00:00:ff:ff dev " + link,
              "route add 2001:db8:6::/64 table 6 dev " + link,
              "rule add to 2001:db8:6::/64 table 6");
      try (WireTap tap = new WireTap(lab().lab(), new Port("r1", kind, 6, 1, 1410)).awaitReady()) {
        Counts counts = lab().counts();
        lab().send(withMinPmtu(9000).to("2001:db8:6::1"));

        String expected = withMinPmtu(1410).to("2001:db8:6::1").afterOneHop().toString();
        assertThat(nextOfOurs(tap, linkHeader)).isEqualTo(expected);
        assertThat(counts.router("option_seen_total")).isOne();
      }
      if (kind.equals("macvlan")) {
        lab().nextArrival();
      }
      lab().router().ip("rule del to 2001:db8:6::/64 table 6", "link del " + link);
      if (holder != null) {
        holder.close();
      }
    }

    @Test
    void followsALinkThatIsMadeAgainUnseenAndThenChangedBySysctl() throws IOException {
      String[] make = {
        "link add link to-receiver name again index 77 type macvlan",
        "link set again up",
        "neigh add 2001:db8:7::1 lladdr 02:00:00:00:ff:ff dev again",
        "route add 2001:db8:7::/64 dev again"
      };
      lab().router().ip(make);
      awaitArrivalByTheNewLink(1500);

      lab().process().signal("STOP");
      lab().router().ip("link del again");
      lab().router().ip(make);
      lab().process().signal("CONT");
      awaitArrivalByTheNewLink(1500);

      lab().router().setIpv6(1400, "conf/again/mtu");
      awaitArrivalByTheNewLink(1400);
      lab().router().ip("link del again");
    }

    private void awaitArrivalByTheNewLink(int minPmtu) throws IOException {
      eventually(
          () ->
              assertThat(lab().pass(withMinPmtu(9000).to("2001:db8:7::1")))
                  .isEqualTo(withMinPmtu(minPmtu).to("2001:db8:7::1").afterOneHop()));
    }

    private Child holdTun(String name) throws IOException {
      String tun = "TUN,iff-no-pi,tun-name=" + name;
      return lab()
          .router()
          .start(List.of("socat", "-d", "-d", "-u", tun, "/dev/null"))
          .awaitLog("starting data");
    }

    private static String nextOfOurs(WireTap tap, int linkHeader) throws IOException {
      String packet = "";
      while (!packet.startsWith("60092680")) {
        packet = tap.nextFrame(Child.TIMEOUT).toString().substring(2 * linkHeader);
      }
      return packet;
    }

    @Test
    void isNotHealthyWhileTheKernelDoesNotForward() throws IOException {
      lab().router().setIpv6(0, "conf/all/forwarding");
      assertThat(lab().health()).contains("forwarding is off").endsWith("503");

      lab().router().setIpv6(1, "conf/all/forwarding");
      assertThat(lab().health()).isEqualTo("ok\n200");
    }
  }

  @Nested
  class WithBpfWhereAllowed extends AnyWay {
    @RegisterExtension static final OneRouter LAB = new OneRouter("--mode", "assist", "--verbose");

    @Override
    OneRouter lab() {
      return LAB;
    }

    @Test
    void verboseTellsWhereTheOptionIsLoweredAndToWhat() {
      assertThat(LAB.process().err().text())
          .contains("mode assist")
          .containsPattern("assist: .* lowers the option on .*to-receiver to 1500");
    }

    /** A program that the verifier refused would otherwise pass every test by the queue. */
    @Test
    void onlyAMissingPrivilegeKeepsItFromBpf() {
      assertThat(LAB.process().err().text().lines().filter(line -> line.contains("using nftables")))
          .allMatch(line -> line.contains("make a BPF map: Operation not permitted"));
    }
  }

  @Nested
  class WithoutBpf extends AnyWay {
    @RegisterExtension static final OneRouter LAB = new OneRouter("--mode", "assist").withoutBpf();

    @Override
    OneRouter lab() {
      return LAB;
    }

    @Test
    void saysSo() {
      assertThat(LAB.process().err().text()).contains("using nftables", "CAP_BPF");
    }
  }
}
