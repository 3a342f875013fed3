package io.minpmtu.system;

import static io.minpmtu.system.support.Eventually.eventually;
import static io.minpmtu.system.support.TwoAgents.status;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.jr.ob.JSON;
import io.minpmtu.lab.Child;
import io.minpmtu.lab.Topology.Role;
import io.minpmtu.system.support.Servers;
import io.minpmtu.system.support.StockPath;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code probe}, and the agent, against hosts that run nothing of ours. */
class ProbeTest {
  @RegisterExtension final StockPath path = new StockPath();

  @Test
  void isExactWithNoHelpFromAnyone() throws IOException {
    path.silent(9000, 9000, 9000);
    for (int mtu : List.of(1499, 9000)) {
      path.lab().setMtu("r1", "r2", mtu);

      assertThat(path.json("probe"))
          .containsAllEntriesOf(
              Map.of(
                  "pmtu",
                  mtu,
                  "hint",
                  9000,
                  "via",
                  "icmp",
                  "exact_to",
                  1,
                  "may_be_return_limit",
                  false))
          .containsEntry("return_pmtu", null);
    }
  }

  @Test
  void readsOurRoutersHintFromAnErrorAndLeavesTheKernelsCacheAlone() throws IOException {
    path.line(Role.ASSIST_ROUTER, 9000, 4000, 1499);

    assertThat(path.json("probe --via icmp"))
        .containsAllEntriesOf(Map.of("pmtu", 1499, "hint", 1499));
    assertThat(path.node("sender").ip("route show cache")).isEmpty();
  }

  @Test
  void tellsASmallWayBackFromASmallWayThereOrSaysThatItCannot() throws IOException {
    path.silent(9000, 4000, 9000);
    path.filter("r2", "forward", "ip6 saddr " + path.peer() + " meta length > 1500 drop");

    assertThat(path.json("probe"))
        .containsAllEntriesOf(
            Map.of("pmtu", 4000, "return_pmtu", 1500, "may_be_return_limit", false));

    path.filter("receiver", "input", "meta l4proto udp drop");
    assertThat(path.start("probe " + path.peer()).awaitSuccess())
        .contains("path MTU 1500 (no hint)", "may lie on the way back");
  }

  @Test
  void aFilterOnLargePingsIsNotCalledASmallWayBack() throws IOException {
    path.silent(1500, 1500, 1500);
    path.filter("r2", "forward", "icmpv6 type echo-request meta length > 1300 drop");

    assertThat(path.json("probe")).containsEntry("pmtu", 1500).containsEntry("return_pmtu", null);

    // Connection tracking joins the fragments first, and then the two causes look alike.
    path.filter("r2", "forward", "ct state invalid counter");
    assertThat(path.start("probe " + path.peer()).awaitSuccess())
        .contains("path MTU 1500", "only up to 1300", "or large pings are filtered");
  }

  @ParameterizedTest(name = "{0}")
  @CsvSource({
    "ping is limited,          icmpv6 type echo-request limit rate over 20/second burst 5 packets"
        + " drop",
    "the firewall rejects all, ip6 hoplimit != 255 reject with icmpv6 admin-prohibited",
  })
  void aHostsLimitsAreNoSizeLimit(String name, String rule) throws IOException {
    path.silent(9000, 1450, 9000);
    path.filter("receiver", "input", rule);

    assertThat(path.json("probe")).containsEntry("pmtu", 1450).containsEntry("paths_differ", false);
  }

  @ParameterizedTest(name = "hash policy {0}")
  @ValueSource(ints = {0, 1})
  void findsTheSmallerOfTwoEcmpPaths(int policy) throws IOException {
    path.diamond().node("r1").setIpv6(policy, "fib_multipath_hash_policy");

    // The hash may send every flow that is tried the wide way.
    eventually(() -> assertThat(path.json("probe")).containsEntry("pmtu", 1500));
  }

  @Test
  void pingAloneCountsAsOneFlow() throws IOException {
    path.silent(9000, 9000).filter("receiver", "input", "meta l4proto udp drop");

    assertThat(path.json("probe")).containsEntry("missed_path_chance", 0.5);
    assertThat(path.start("probe " + path.peer()).awaitSuccess()).contains("tried on one flow");
  }

  @Test
  void anInterfaceIsMeasuredAloneAndWithItsOwnAddress() throws IOException {
    path.diamond().lab().setMtu("r1", "narrow", 4000);

    assertThat(traceFromR1("to-wide")).contains("From 2001:db8:2::1", "The path MTU is 9000");
    assertThat(traceFromR1("to-narrow"))
        .contains("From 2001:db8:3::1", "The path MTU is 1500", "stopped at --max-hops");
  }

  private String traceFromR1(String link) throws IOException {
    return path.node("r1")
        .startMinpmtu("trace", "--max-hops=1", "--interface", link, path.peer())
        .awaitSuccess();
  }

  @ParameterizedTest(name = "ping_group_range {0}")
  @ValueSource(strings = {"0 0", "1 0"})
  void measuresWithoutPrivilegeAndSaysWhatItLacks(String groups) throws IOException {
    path.line(Role.KERNEL_ROUTER, 9000, 1500).dropPrivilege();
    path.node("r1").filterPacketTooBig();
    path.node("sender").run("sysctl", "-q", "net.ipv4.ping_group_range=" + groups);

    Child probe = path.start("probe " + path.peer());

    assertThat(probe.awaitSuccess()).contains("path MTU 1500 (no hint); via icmp");
    assertThat(probe.err().text()).contains("CAP_NET_RAW").hasLineCount(1);
  }

  @Test
  void coturnProvesASizeToFourBytesAndIsFoundWhenNothingElseAnswers(@TempDir Path files)
      throws IOException {
    path.silent(9000, 1450, 9000);
    path.filter("r2", "forward", "iifname to-receiver meta length > 600 drop");
    Servers.startCoturn(path.node("receiver"), files);

    assertThat(path.json("probe --via stun"))
        .containsAllEntriesOf(Map.of("pmtu", 1448, "via", "stun", "exact_to", 4));
    assertThat(path.json("probe --via stun", path.ipv4Peer())).containsEntry("pmtu", 1448);
    assertThat(path.json("probe --port 3478"))
        .containsEntry("pmtu", 1448)
        .containsEntry("via", "stun");
    path.node("r2").nft("flush chain inet site forward");
    assertThat(path.json("probe")).containsEntry("pmtu", 1450).containsEntry("via", "icmp");

    path.filter("receiver", "input", "ip6 hoplimit != 255 meta l4proto != udp drop");
    path.filter("receiver", "input", "udp dport != 3478 drop");
    assertThat(path.start("probe " + path.peer()).awaitSuccess())
        .contains("1448", "exact to 4 bytes; via stun");
  }

  @Test
  void takesHostsAsPeopleWriteThemAndGoesOnPastABadOne() throws IOException {
    path.silent(9000, 1500);

    Child probe =
        path.start(
            "probe --json [2001:DB8:2::2] fe80::ff:fe00:102%to-r1 2001:db8:::2 2001:db8:f::1"
                + " 2001:db8:1::2");

    assertThat(probe.awaitExit()).isEqualTo(2);
    List<Object> sizes = new ArrayList<>();
    for (String line : probe.out().text().lines().toList()) {
      sizes.add(JSON.std.mapFrom(line).get("pmtu"));
    }
    assertThat(sizes).containsExactly(1500, 9000, null, 9000);
    assertThat(probe.err().text())
        .containsSubsequence("'2001:db8:::2'", "no route")
        .hasLineCount(2);
  }

  @Test
  void verboseGoesToStandardErrorAndLeavesTheResultAlone() throws IOException {
    Child probe = path.silent(9000, 1500).start("probe --verbose --json " + path.peer());

    assertThat(JSON.std.mapFrom(probe.awaitSuccess())).containsEntry("pmtu", 1500);
    assertThat(probe.err().text())
        .containsSubsequence("round by ping", "1501 unanswered", "result: path MTU 1500")
        .doesNotContain("removed");
  }

  @Test
  void anAgentMeasuresAStockHostAndTellsOfTheRouteThatItWrites() throws IOException {
    Child agent = path.silent(9000, 1500, 9000).start("agent --verbose --peer " + path.peer());

    agent.awaitLog("wrote a host route with mtu 1500").awaitLog("no agent, so by a closed port");
    assertThat(path.node("sender").ip("route get " + path.peer())).contains("mtu 1500");
    assertThat(status(path.node("sender")).get(0)).containsEntry("via", "icmp");
  }

  @Test
  void expectSetsTheStatus() throws IOException {
    path.silent(9000, 1500);

    assertThat(path.start("probe --expect 1500 " + path.peer()).awaitExit()).isZero();
    Child probe = path.start("probe --expect 1501 " + path.peer());
    assertThat(probe.awaitExit()).isOne();
    assertThat(probe.err().text()).contains("less than the expected 1501");
  }

  @Test
  void aHostThatIsSilentHasNoSize() throws IOException {
    path.silent(9000, 1500).filter("receiver", "input", "ip6 hoplimit != 255 drop");

    Child probe = path.start("probe --json [" + path.peer() + "]:80");

    assertThat(probe.awaitExit()).isOne();
    assertThat(JSON.std.mapFrom(probe.out().text()))
        .containsEntry("pmtu", null)
        .containsEntry("via", null);
    assertThat(probe.err().text())
        .contains("no answer", "no TCP server answers on port 80")
        .hasLineCount(1);
  }

  @Test
  void leavesByTheGivenSourceOrInterface() throws IOException {
    path.silent(9000, 9000);
    path.node("sender")
        .ip(
            "link add link to-r1 name small mtu 1400 type macvlan",
            "address add 2001:db8:1::7/128 dev small nodad",
            "link set small up",
            "route add default via fe80::ff:fe00:102 dev small metric 2000",
            "route add default via fe80::ff:fe00:102 dev small table 7",
            "rule add from 2001:db8:1::7 table 7");

    assertThat(path.json("probe")).containsEntry("pmtu", 9000);
    assertThat(path.json("probe --source 2001:db8:1::7")).containsEntry("pmtu", 1400);
    assertThat(path.json("probe --interface small")).containsEntry("pmtu", 1400);
  }
}
