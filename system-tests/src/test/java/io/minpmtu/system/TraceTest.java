package io.minpmtu.system;

import static io.minpmtu.system.support.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.lab.Child;
import io.minpmtu.lab.Commands;
import io.minpmtu.lab.Topology;
import io.minpmtu.lab.Topology.Role;
import io.minpmtu.system.support.StockPath;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code trace} names the link, whatever stands in its way. */
class TraceTest {
  @RegisterExtension final StockPath path = new StockPath();

  /** Each hop as its address without the common prefix, its value and its marks. */
  private static List<String> hops(Map<String, Object> trace) {
    return ((List<?>) trace.get("hops"))
        .stream()
            .map(hop -> (Map<?, ?>) hop)
            .map(hop -> hop.get("address") + " " + hop.get("min_pmtu") + " " + hop.get("marks"))
            .map(text -> text.replace("2001:db8:", "").replace(" []", ""))
            .toList();
  }

  private static String bottleneck(Map<String, Object> trace) {
    return String.valueOf(trace.get("bottleneck"))
        .replace("2001:db8:", "")
        .replace(", may_be_on_way_back=false", "")
        .replaceFirst(", reported_mtu=\\w+, misreported_by=null", "");
  }

  @ParameterizedTest
  @CsvSource({
    "1500, 9000, '{after=1::2, before=2::2, mtu=1500, packet_too_big=false}'",
    "9000, 9000, null",
  })
  void namesTheLinkAmongStockRouters(int second, int third, String expected) throws IOException {
    Map<String, Object> trace = path.silent(9000, second, third).json("trace");

    assertThat(trace).containsEntry("pmtu", Math.min(second, third));
    assertThat(bottleneck(trace)).isEqualTo(expected);
    assertThat(hops(trace))
        .containsExactly(
            "1::2 9000" + (second < 9000 ? " [should_lower_option]" : ""),
            "2::2 9000" + (third < second ? " [should_lower_option]" : ""),
            "3::2 9000");
  }

  @Test
  void showsEachHopsValueAndChangesNothing() throws IOException {
    path.build(
        Topology.line(
            List.of(Role.ROUTER, Role.KERNEL_ROUTER, Role.ASSIST_ROUTER),
            List.of(9000, 4000, 2000, 1499)));

    Map<String, Object> trace = path.json("trace");

    assertThat(hops(trace))
        .containsExactly(
            "1::2 9000 [lowers_option]",
            "2::2 4000 [should_lower_option]",
            "3::2 4000 [lowers_option]",
            "4::2 1499");
    assertThat(bottleneck(trace))
        .isEqualTo("{after=3::2, before=4::2, mtu=1499, packet_too_big=true}");
    assertThat(path.node("sender").ip("route show cache")).isEmpty();

    path.node("receiver").startMinpmtu("agent").awaitLog(Commands.READY);
    assertThat(hops(path.json("trace --via agent"))).endsWith("4::2 1498");
  }

  @Test
  void marksTheHopThatDropsTheOption() throws IOException {
    path.silent(9000, 9000, 9000, 1500).filter("r2", "forward", "ip6 nexthdr 0 drop");

    Map<String, Object> trace = path.json("trace");

    assertThat(hops(trace))
        .containsExactly("1::2 9000", "2::2 9000 [drops_option]", "3::2 null", "4::2 null");
    assertThat(trace).containsEntry("option_dropped", true);
    assertThat(bottleneck(trace)).startsWith("{after=3::2, before=4::2, mtu=1500");
  }

  @Test
  void goesOnPastASilentHopAndSaysWhatThatLeavesOpen() throws IOException {
    path.silent(9000, 9000, 1500, 9000).filter("r2", "output", "icmpv6 type time-exceeded drop");

    assertThat(path.start("trace " + path.peer()).awaitSuccess())
        .containsSubsequence(
            "2  no answer",
            "one of hops 1 to 2 should lower",
            "The path MTU is 1500.",
            "somewhere from hop 1 (2001:db8:1::2) to hop 3 (2001:db8:3::2)",
            "No Packet Too Big");
  }

  @ParameterizedTest(name = "hash policy {0}")
  @ValueSource(ints = {0, 1})
  void followsTheNarrowOneOfTwoEcmpPaths(int policy) throws IOException {
    path.diamond().node("r1").setIpv6(policy, "fib_multipath_hash_policy");

    // The hash may send every flow that is tried the wide way.
    eventually(
        () -> {
          Map<String, Object> trace = path.json("trace");
          assertThat(bottleneck(trace)).startsWith("{after=3::2, before=5::2, mtu=1500");
          assertThat(hops(trace))
              .containsExactly(
                  "1::2 9000", "3::2 9000 [should_lower_option]", "5::2 9000", "6::2 9000");
        });
  }

  @ParameterizedTest
  @CsvSource({"1500, too high", "1300, too low"})
  void namesARouterThatReportsAWrongMtu(int reported, String fault) throws IOException {
    path.line(Role.KERNEL_ROUTER, 1500, 1480, 1500);
    path.filter("r1", "output", "icmpv6 type packet-too-big icmpv6 mtu set " + reported);

    assertThat(bottleneck(path.json("trace")))
        .isEqualTo(
            "{after=1::2, before=2::2, mtu=1480, packet_too_big=true, reported_mtu=%d,"
                + " misreported_by=1::2}",
            reported);
    assertThat(path.start("trace " + path.peer()).awaitSuccess())
        .contains("from 2001:db8:1::2, but that router reports " + reported + ". That is " + fault);
  }

  @Test
  void findsASmallerEndOnTheFirstLink() throws IOException {
    path.silent(9000, 9000).node("r1").ip("link set to-sender mtu 1496");

    // A veth takes four bytes more than its MTU, for a VLAN tag.
    assertThat(bottleneck(path.json("trace"))).startsWith("{after=1::1, before=1::2, mtu=1500");
  }

  @Test
  void aSilentHostLeavesTheSizeUnknownButNotThePlace() throws IOException {
    path.silent(9000, 1500, 9000).filter("receiver", "input", "ip6 hoplimit != 255 drop");

    Child trace = path.start("trace --max-hops 3 " + path.peer());

    assertThat(trace.awaitExit()).isOne();
    assertThat(trace.out().text())
        .contains("3  no answer", "is unknown", "falls below 9000 on the link from hop 1");
  }

  @Test
  void blamesNoLinkForWhatMayBeTheWayBack() throws IOException {
    path.silent(9000, 9000, 9000).filter("receiver", "input", "meta l4proto udp drop");
    path.filter("r2", "forward", "ip6 saddr " + path.peer() + " meta length > 1400 drop");

    assertThat(path.start("trace " + path.peer()).awaitSuccess())
        .contains("falls to 1400", "or anywhere on the way back")
        .doesNotContain("transfers hang", "should lower");
  }

  @Test
  void waitsToHearThatAHostIsDown() throws IOException {
    Child trace = path.silent(9000, 9000).start("trace --max-hops 1 2001:db8:2::99");

    assertThat(trace.awaitExit()).isOne();
    assertThat(trace.err().text()).contains("unreachable");
  }

  @Test
  void worksWithoutPrivilege() throws IOException {
    path.line(Role.KERNEL_ROUTER, 9000, 1500).dropPrivilege();

    Map<String, Object> trace = path.json("trace");

    assertThat(hops(trace)).containsExactly("1::2 null", "2::2 null");
    assertThat(bottleneck(trace))
        .isEqualTo("{after=1::2, before=2::2, mtu=1500, packet_too_big=true}");
  }

  @Test
  void worksWithOnlyAPingSocket() throws IOException {
    path.silent(9000, 1500, 9000).dropPrivilege();
    path.filter("receiver", "input", "meta l4proto udp drop");
    path.node("sender").run("sysctl", "-q", "net.ipv4.ping_group_range=0 0");

    Map<String, Object> trace = path.json("trace");

    assertThat(hops(trace)).containsExactly("1::2 null", "2::2 null", "3::2 null");
    assertThat(bottleneck(trace)).startsWith("{after=1::2, before=2::2, mtu=1500");
  }

  @Test
  void hasColourOnATerminalUnlessToldNotTo() throws IOException {
    path.silent(9000, 1500);

    assertThat(onTerminal("NO_COLOR=")).contains("\033[31mNo Packet Too Big");
    assertThat(onTerminal("NO_COLOR=1")).contains("No Packet Too Big").doesNotContain("\033");
    assertThat(path.start("trace " + path.peer()).awaitSuccess()).doesNotContain("\033");
  }

  /** The wait for a Packet Too Big makes this trace last over a second. */
  @Test
  void showsProgressOnlyOnATerminalAndWithoutVerbose() throws IOException {
    path.silent(9000, 1500);
    Child piped = path.start("trace " + path.peer());
    piped.awaitSuccess();

    assertThat(piped.err().text()).isEmpty();
    assertThat(onTerminal("NO_COLOR=1", "--json"))
        .contains("hop 1 is 2001:db8:1::2; probing hop 2");
    assertThat(onTerminal("NO_COLOR=1", "--verbose")).doesNotContain("probing hop");
  }

  private String onTerminal(String setting, String... flags) throws IOException {
    String launcher = "LAUNCHER=" + Commands.minpmtu().get(0);
    String command = "\"$LAUNCHER\" trace " + path.peer() + " " + String.join(" ", flags);
    return path.node("sender")
        .run(
            "env",
            "TERM=xterm",
            "SHELL=/bin/sh",
            setting,
            launcher,
            "script",
            "-qec",
            command,
            "/dev/null");
  }
}
