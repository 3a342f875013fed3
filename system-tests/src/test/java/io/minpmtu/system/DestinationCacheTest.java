package io.minpmtu.system;

import static io.minpmtu.system.support.Eventually.eventually;
import static io.minpmtu.system.support.Ping.ping;
import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.lab.Child;
import io.minpmtu.lab.Commands;
import io.minpmtu.lab.Topology.Role;
import io.minpmtu.system.support.TwoAgents;
import java.io.IOException;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class DestinationCacheTest {
  private static final String PEER = "2001:db8:3::2";
  private static final String GATEWAY = "2001:db8:1::2";

  @RegisterExtension final TwoAgents lab = new TwoAgents();

  @BeforeEach
  void build() throws IOException {
    lab.blackHole(Role.KERNEL_ROUTER);
  }

  private Child startAndAwait(int mtu) throws IOException {
    return lab.startAgent("--peer", PEER).awaitLog("path MTU " + mtu);
  }

  private void awaitRoute(String... parts) throws IOException {
    eventually(() -> assertThat(lab.routes()).contains(parts));
  }

  private String othersRoutes() throws IOException {
    return lab.sender().ip("route show table all").replaceAll(".*proto 92.*\n", "");
  }

  @Test
  void aRouteIsRenewedWhileConfirmedAndLapsesAfterAKill() throws Exception {
    Child agent = lab.sender().startMinpmtu("agent", "--peer", PEER, "--probe-interval=100ms");
    agent.awaitLog("path MTU 1500");
    assertThat(lab.routes()).contains(PEER + " via " + GATEWAY, "expires");

    // Its lifetime is 6 s.
    Thread.sleep(7000);
    assertThat(lab.sender().ip("route get " + PEER)).contains("mtu 1500");

    agent.close();
    assertThat(lab.sender().ip("route get " + PEER)).contains("mtu 1500");
    eventually(() -> assertThat(lab.sender().ip("route get " + PEER)).doesNotContain("mtu"));
  }

  @Test
  void itFollowsTheGatewayTheNextHopsAndTheSourceOfTheRouteBeneath() throws IOException {
    lab.node("r1").ip("address add 2001:db8:1::3/64 dev to-sender nodad");
    lab.sender().ip("address add 2001:db8:1::9/64 dev to-r1 nodad");
    startAndAwait(1500);

    lab.sender().ip("route replace default via 2001:db8:1::3");
    awaitRoute("via 2001:db8:1::3", "mtu 1500");

    lab.sender()
        .ip(
            "route add 2001:db8:3::/64 nexthop via "
                + GATEWAY
                + " weight 3 nexthop via 2001:db8:1::3");
    awaitRoute("nexthop via " + GATEWAY + " dev to-r1 weight 3", "via 2001:db8:1::3", "expires");

    lab.sender().ip("route replace 2001:db8:3::/64 via " + GATEWAY + " src 2001:db8:1::9");
    awaitRoute(PEER + " via " + GATEWAY, "src 2001:db8:1::9", "mtu 1500");
    assertThat(lab.routes()).hasLineCount(1);
    assertThat(lab.metrics()).contains("routes_restored_total 0", "route_errors_total 0");

    lab.sender().ip("route replace unreachable 2001:db8:3::/64");
    eventually(() -> assertThat(lab.routes()).isEmpty());
  }

  @Test
  void itRaisesAboveACautiousRouteKeepsItsTuningAndObeysALock() throws IOException {
    lab.setBottleneck(9000);
    lab.sender().ip("route replace default via " + GATEWAY + " mtu 1500 initcwnd 20 congctl reno");

    Child agent = startAndAwait(9000);
    assertThat(lab.routes()).contains("mtu 9000", "initcwnd 20", "congctl reno");
    assertThat(ping(lab.sender(), PEER, 9000)).contains(" 1 received");

    lab.sender().ip("route replace default via " + GATEWAY + " mtu lock 1400");
    agent.awaitLog("held at 1400 by its route's locked MTU");
    lab.awaitCached(1400);
  }

  @Test
  void aRaisedRouteAsksTcpForNoMoreThanTheWayBackHasCarried() throws IOException {
    lab.setBottleneck(9000);
    lab.sender().ip("route replace default via " + GATEWAY + " mtu 1500");
    lab.receiver().set(1, "ipv6/icmp/echo_ignore_all");
    startAndAwait(9000);
    assertThat(lab.routes()).contains("mtu 9000", "advmss 1440");

    lab.receiver().startMinpmtu("probe", lab.sender().address().toString()).awaitSuccess();

    eventually(() -> assertThat(lab.routes()).contains("mtu 9000").doesNotContain("advmss"));
  }

  @Test
  void itNeverTakesTrafficOutOfAVpnOrKeepsItOnAnExpiredGateway() throws IOException {
    lab.node("r1").ip("address add 2001:db8:1::3/64 dev to-sender nodad");
    startAndAwait(1500);

    lab.sender().ip("route add default via 2001:db8:1::3 metric 5 expires 3");
    awaitRoute("via 2001:db8:1::3");
    awaitRoute("via " + GATEWAY);

    lab.sender()
        .ip(
            "rule add pref 101 not fwmark 100 table 100",
            "rule add pref 100 table main suppress_prefixlength 0",
            "route add default via 2001:db8:1::3 table 100");
    eventually(
        () ->
            assertThat(lab.sender().ip("route show table 100"))
                .contains(PEER + " via 2001:db8:1::3"));
    assertThat(lab.routes()).isEmpty();
    assertThat(lab.sender().ip("route get " + PEER)).contains("table 100");
  }

  @Test
  void itFollowsTheHostsOwnLink() throws IOException {
    lab.setBottleneck(9000);
    startAndAwait(9000);

    lab.sender().ip("link set to-r1 mtu 4000");
    lab.awaitCached(4000);

    lab.sender().ip("link set to-r1 mtu 8000");
    lab.awaitCached(8000);
  }

  @Test
  void aRouteThatANetworkManagerDeletesIsPutBackAndOthersAreLeftAlone() throws IOException {
    lab.sender().ip("route add 2001:db8:9::1 via " + GATEWAY + " metric 9268 proto static");
    String others = othersRoutes();
    Child agent = lab.sender().startMinpmtu("agent", "--peer", PEER, "--probe-interval=1h");
    agent.awaitLog("path MTU 1500");

    lab.sender().ip("route flush proto 92");

    lab.awaitCached(1500);
    assertThat(lab.metrics()).contains("routes_restored_total 1");
    assertThat(agent.terminate()).isZero();
    assertThat(lab.routes()).isEmpty();
    assertThat(othersRoutes()).isEqualTo(others);
  }

  @Test
  void itMakesWayForAnOperatorsHostRouteOfAnyMetric() throws IOException {
    Child agent = startAndAwait(1500);

    lab.sender().ip("route add " + PEER + " via " + GATEWAY + " metric 20000 mtu 1300");
    String others = othersRoutes();
    agent.awaitLog("not cached, as it has a host route that is not ours");
    assertThat(lab.routes()).isEmpty();
    assertThat(othersRoutes()).isEqualTo(others);

    lab.sender().ip("route del " + PEER + " metric 20000");
    lab.awaitCached(1500);
  }

  @Test
  void aPeerInAnotherTableIsCachedThere() throws IOException {
    lab.sender()
        .ip("route add default via " + GATEWAY + " table 7", "rule add to " + PEER + " table 7");

    lab.startAgent("--peer", PEER).awaitLog("path MTU 1500");
    assertThat(lab.sender().ip("route get " + PEER)).contains("table 7", "mtu 1500");

    assertThat(lab.routes()).isEmpty();
  }

  @Test
  void aRestartedAgentAdoptsWhatItWantsAndClearsTheRest() throws IOException {
    lab.receiver().ip("address add 2001:db8:3::7/64 dev to-r2 nodad");
    Child first = lab.sender().startMinpmtu("agent", "--peer", PEER, "--peer", "2001:db8:3::7");
    first.awaitLog("path MTU 1500").awaitLog("path MTU 1500").close();
    lab.receiversAgent().terminate();

    Child second = lab.sender().startMinpmtu("agent", "--peer", PEER).awaitLog(Commands.READY);

    assertThat(lab.routes()).hasLineCount(1).contains(PEER, "mtu 1500");
    assertThat(second.terminate()).isZero();
    assertThat(lab.routes()).isEmpty();
  }

  @Test
  void aDryRunMeasuresAndExportsButWritesAndClearsNothing() throws IOException {
    lab.sender().ip("route add 2001:db8:9::1 via " + GATEWAY + " metric 9268 proto 92");
    String before = lab.sender().ip("route show table all");

    Child agent = lab.startAgent("--peer", PEER, "--dry-run").awaitLog("path MTU 1500");

    assertThat(lab.metrics()).contains("path_mtu_bytes{destination=\"" + PEER + "\"} 1500");
    assertThat(lab.sender().ip("route show table all")).isEqualTo(before);
    agent.terminate();
    assertThat(lab.sender().ip("route show table all")).isEqualTo(before);
  }
}
