package io.minpmtu.system;

import static io.minpmtu.system.support.Eventually.eventually;
import static io.minpmtu.system.support.Packet.PLAIN;
import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.system.support.Counts;
import io.minpmtu.system.support.OneRouter;
import java.io.IOException;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Forwarding in user space never goes round the kernel's rules unless it is told to. */
class FirewallTest {
  @RegisterExtension static final OneRouter LAB = new OneRouter();

  private static final String FORBIDDEN = "2001:db8:2::66";

  @BeforeAll
  static void addNeighbour() throws IOException {
    LAB.router().ip("neigh add " + FORBIDDEN + " lladdr 02:00:00:00:ff:ff dev to-receiver");
  }

  private static void dropAt(String family, String hook) throws IOException {
    LAB.router()
        .nft(
            "add table %s site".formatted(family),
            "add chain %s site guard { type filter hook %s priority 0; }".formatted(family, hook),
            "add rule %s site guard meta pkttype host ip6 daddr %s drop"
                .formatted(family, FORBIDDEN));
  }

  private static void assertDropped() throws IOException {
    LAB.send(PLAIN.to(FORBIDDEN));
    LAB.assertOnlyANewPacketArrives();
  }

  private static void assertStandsDown(String cause) throws IOException {
    LAB.process().awaitLog(cause);
    assertDropped();
    assertThat(LAB.process().err().text()).contains("--mode assist", "--bypass-firewall");
    eventually(LAB::assertLowers);
    eventually(
        () -> assertThat(LAB.health()).contains("the kernel forwards", cause).endsWith("200"));
  }

  private static void assertResumes() throws IOException {
    LAB.awaitForwardingInUserSpace();
    assertThat(LAB.pass(PLAIN.to(FORBIDDEN))).isEqualTo(PLAIN.to(FORBIDDEN).afterOneHop());
  }

  @ParameterizedTest
  @CsvSource({"ip6, forward", "inet, forward", "inet, prerouting", "ip6, postrouting"})
  void aNewRuleDropsTheVeryNextPacket(String family, String hook) throws IOException {
    dropAt(family, hook);

    LAB.send(PLAIN.to(FORBIDDEN));
    assertStandsDown("chain guard of table " + family + " site");

    LAB.router().nft("delete table " + family + " site");
    assertResumes();
  }

  @ParameterizedTest(name = "{0}")
  @CsvSource({
    "policy rules,     ip -6 rule %s to 2001:db8:2::66 blackhole,             add,    del",
    "IPsec policies,   ip xfrm policy %s dst 2001:db8:2::66 dir fwd action block, add, deleteall",
    "ip6tables-legacy, ip6tables-legacy %s FORWARD -d 2001:db8:2::66 -j DROP, -A,     -D",
  })
  void leavesTheTrafficToTheKernelWhileThereAre(String cause, String command, String on, String off)
      throws IOException {
    LAB.router().run(command.formatted(on).split(" "));
    assertStandsDown(cause);

    LAB.router().run(command.formatted(off).split(" "));
    assertResumes();
  }

  @ParameterizedTest(name = "{0}")
  @CsvSource(
      delimiter = '|',
      value = {
        "nft add table ip6 site; add chain ip6 site guard { type filter hook forward priority 0;"
            + " policy drop; } | nft delete table ip6 site",
        "ip xfrm policy setdefault fwd block | ip xfrm policy setdefault fwd accept",
        "ip6tables-legacy -P FORWARD DROP | ip6tables-legacy -P FORWARD ACCEPT"
      })
  void aDefaultOfDropCountsWithoutAnyRule(String on, String off) throws IOException {
    Counts counts = LAB.counts();
    LAB.router().run(on.split(" "));
    counts.awaitRouter("handovers_total{reason=\"firewall\"}", 1);
    LAB.send(PLAIN);
    eventually(
        () ->
            assertThat(counts.kernel("Ip6OutForwDatagrams") + counts.kernel("Ip6InDiscards"))
                .isPositive());

    LAB.router().run(off.split(" "));
    assertResumes();
  }

  @Test
  void aRuleThatTakesThePlaceOfAnotherLeavesNoGap() throws IOException {
    LAB.router().ip("rule add to " + FORBIDDEN + " blackhole");
    assertStandsDown("policy rules");
    int logged = LAB.process().err().length();

    dropAt("inet", "forward");
    LAB.router().ip("rule del to " + FORBIDDEN + " blackhole");

    assertDropped();
    assertThat(LAB.process().err().text().substring(logged)).isEmpty();
    LAB.router().nft("delete table inet site");
    assertResumes();
  }

  @Test
  void anOperatorsTableCountsEvenWithOurName() throws IOException {
    LAB.router()
        .nft(
            "add table ip6 minpmtu",
            "add chain ip6 minpmtu transit { type filter hook forward priority 0; }",
            "add rule ip6 minpmtu transit ip6 daddr " + FORBIDDEN + " drop");

    LAB.process().awaitLog("table ip6 minpmtu");
    assertDropped();

    LAB.router().nft("delete table ip6 minpmtu");
    assertResumes();
  }

  @Test
  void rulesThatTransitTrafficNeverMeetsChangeNothing() throws IOException {
    LAB.router()
        .nft(
            "add table inet site",
            "add chain inet site empty { type filter hook forward priority 0; }",
            "add chain inet site own { type filter hook input priority 0; }",
            "add rule inet site own tcp dport 23 drop",
            "add table ip site",
            "add chain ip site other { type filter hook forward priority 0; policy drop; }");
    Counts counts = LAB.counts();

    LAB.assertLowers();

    assertThat(counts.kernel("Ip6OutForwDatagrams")).isZero();
    LAB.router().nft("delete table inet site", "delete table ip site");
  }

  @Test
  void anIngressFilterSeesPacketsAsTheyArrived() throws IOException {
    dropAt("netdev", "ingress device to-sender");
    LAB.awaitForwardingInUserSpace();

    assertDropped();

    LAB.router().nft("delete table netdev site");
    assertResumes();
  }

  @Test
  void rulesThatAreThereAtTheStartCountUnlessTheFlagOverridesThem() throws IOException {
    dropAt("inet", "forward");

    LAB.restart("");
    assertDropped();
    LAB.assertLowers();
    assertThat(LAB.process().err().text()).contains("chain guard", "--mode assist");

    LAB.restart("", "--bypass-firewall");
    assertResumes();
    assertThat(LAB.process().err().text()).contains("chain guard", "go round them");

    LAB.router().nft("delete table inet site");
    LAB.restart("");
  }
}
