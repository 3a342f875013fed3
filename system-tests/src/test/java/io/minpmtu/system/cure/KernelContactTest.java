package io.minpmtu.system.cure;

import static io.minpmtu.system.support.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.codec.IpVersion;
import io.minpmtu.lab.Child;
import io.minpmtu.lab.LabNode;
import io.minpmtu.lab.bench.cure.CureLab;
import io.minpmtu.lab.bench.cure.Direction;
import io.minpmtu.lab.bench.cure.Situation;
import io.minpmtu.system.support.TwoAgents;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

/** What the agent learns from the kernel about connections, and what it leaves there. */
class KernelContactTest {
  private static final Duration PATIENCE = Duration.ofSeconds(30);
  private static final String STORE = "2001:db8:4::2";

  @Test
  void aConnectionThatIsResetAtOnceIsHeardOf() throws IOException {
    try (CureLab lab = CureLab.build(Situation.PLAIN)) {
      Child agent = lab.startAgent();
      // The socket is gone before the agent can list it or look it up.
      agent.signal("STOP");
      lab.node().run("socat", "-u", "/dev/null", "TCP6:[" + STORE + "]:443,linger=0,shut-close");
      assertThat(lab.node().run("ss", "-Htan", "dport = :443")).isEmpty();
      agent.signal("CONT");

      agent.awaitLog(STORE + ": path MTU 1400");
    }
  }

  @Test
  void aStallIsCountedAndSoIsItsCure() throws IOException {
    try (CureLab lab = CureLab.build(Situation.FIREWALLED_CLIENT)) {
      lab.startAgent();
      assertThat(lab.transfer(IpVersion.V6, Direction.UPLOAD, PATIENCE).isComplete()).isTrue();

      eventually(
          () ->
              assertThat(lab.node().metrics(9270))
                  .containsEntry("minpmtu_agent_stalls_total", 1L)
                  .containsEntry("minpmtu_agent_stalls_cured_total", 1L));
      assertThat(TwoAgents.status(lab.node()).get(0))
          .containsEntry("pmtu", null)
          .containsEntry("fallback_mtu", 1280)
          .containsEntry("mss", 1220)
          .containsEntry("mss_by", "route");
    }
  }

  @Test
  void aGapInADownloadLowersTheWayBackOfAServerThatAnswersNoProbe() throws IOException {
    try (CureLab lab = CureLab.build(Situation.LARGE_CERTIFICATE)) {
      Child agent = lab.startAgent("--via=agent");
      eventually(
          () ->
              assertThat(
                      lab.transfer(IpVersion.V6, Direction.DOWNLOAD, Duration.ofSeconds(2))
                          .isComplete())
                  .isTrue());

      agent.awaitLog("stalled on the way back");
      assertThat(lab.node().ip("route show proto 92"))
          .contains("advmss 1220")
          .doesNotContain("mtu");
    }
  }

  @Test
  void aContainersUploadToAServerThatAnswersNoProbeFinishes() throws IOException {
    try (CureLab lab = CureLab.build(Situation.CONTAINER)) {
      lab.startAgent("--via=agent");
      for (IpVersion version : IpVersion.values()) {
        assertThat(lab.transfer(version, Direction.UPLOAD, PATIENCE).isComplete()).isTrue();
      }

      assertThat(lab.node().metrics(9270)).containsEntry("minpmtu_agent_stalls_total", 2L);
    }
  }

  @Test
  void aMarkedConnectionsPathIsMeasuredWithItsMark() throws IOException {
    try (CureLab lab = CureLab.build(Situation.FWMARK_RULE)) {
      // The mark takes the connection past the VPN's table, to the wide uplink.
      lab.lab().node("r2").ip("link set to-store mtu 1450");
      Child agent = lab.startAgent();
      lab.node()
          .start(
              List.of(
                  "socat",
                  "-u",
                  "TCP6:[" + STORE + "]:443,setsockopt-listen=1:36:i51820",
                  "/dev/null"));
      agent.awaitLog(STORE + " by table 254: path MTU 1450");

      assertThat(lab.node().ip("route get " + STORE + " mark 51820"))
          .contains("dev to-r2", "mtu 1450");
      assertThat(lab.node().ip("route get " + STORE)).contains("dev to-r1").doesNotContain("mtu");
    }
  }

  @Test
  void aRouteForOneSourceIsProbedFromThatSource() throws IOException {
    try (CureLab lab = CureLab.build(Situation.SOURCE_RULE)) {
      lab.node()
          .ip("rule del lookup 200", "route add default from 2001:db8:1::/64 via 2001:db8:1::2");
      lab.startAgent("--safe-start");

      assertThat(lab.awaitFullMss(IpVersion.V6, Direction.UPLOAD, PATIENCE)).isEqualTo(1340);
      assertThat(TwoAgents.status(lab.node()))
          .singleElement()
          .satisfies(path -> assertThat(path).containsEntry("from", "2001:db8:1::1"));
      assertThat(lab.strayPackets(IpVersion.V6)).isZero();
    }
  }

  @Test
  void anOverlayStaysBehindOthersRulesAndGoesAfterAKill() throws IOException {
    try (CureLab lab = CureLab.build(Situation.TABLE_HOST_ROUTE)) {
      LabNode node = lab.node();
      Child agent = lab.startAgent("--peer=" + STORE).awaitLog(STORE + ": path MTU 1324");
      assertThat(node.ip("route get " + STORE)).contains("dev to-r1", "mtu 1324");

      // This rule lands between ours and the one that it copies.
      node.ip("rule add pref 5269 ipproto udp dport 53 lookup main");
      eventually(
          () ->
              assertThat(node.ip("route get " + STORE + " ipproto udp dport 53"))
                  .contains("dev to-r2"));
      eventually(() -> assertThat(node.ip("route get " + STORE)).contains("dev to-r1", "mtu 1324"));

      String others = CureTest.withoutAgents(CureTest.routesAndRules(node));
      agent.signal("KILL");
      eventually(() -> assertThat(CureTest.routesAndRules(node)).isEqualTo(others));
    }
  }

  @Test
  void aDryRunAddsNoRouteRuleOrTable() throws IOException {
    try (CureLab lab = CureLab.build(Situation.LOCKED_ROUTE)) {
      String before = CureTest.routesAndRules(lab.node());
      Child agent = lab.startAgent("--dry-run", "--safe-start", "--forwarded");
      assertThat(lab.transfer(IpVersion.V6, Direction.UPLOAD, Duration.ofMillis(1500)).isComplete())
          .isFalse();
      agent.awaitLog(STORE + ": path MTU 1400");

      assertThat(CureTest.routesAndRules(lab.node())).isEqualTo(before);
      assertThat(lab.node().run("nft", "list", "tables")).isEmpty();
    }
  }
}
