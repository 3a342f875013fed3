package io.minpmtu.system.cure;

import static io.minpmtu.system.support.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.codec.IpVersion;
import io.minpmtu.lab.Child;
import io.minpmtu.lab.LabNode;
import io.minpmtu.lab.bench.cure.CureLab;
import io.minpmtu.lab.bench.cure.Direction;
import io.minpmtu.lab.bench.cure.Situation;
import io.minpmtu.system.support.Servers;
import io.minpmtu.system.support.TwoAgents;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SafeStartTest {
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  @TempDir Path files;

  @Test
  void theFirstRequestFinishesWhateverTheCertificateEvenWhileTheAgentIsFrozen() throws IOException {
    try (CureLab lab = CureLab.build(Situation.LARGE_CERTIFICATE)) {
      Child agent = lab.startAgent("--safe-start");
      agent.signal("STOP");
      for (IpVersion version : IpVersion.values()) {
        for (Direction direction : Direction.values()) {
          assertThat(lab.transfer(version, direction, PATIENCE).isComplete()).isTrue();
        }
      }

      agent.signal("CONT");
      CureTest.assertFullSizes(lab, IpVersion.V6);
    }
  }

  @Test
  void eachUplinkGetsItsOwnSize() throws IOException {
    try (CureLab lab = CureLab.build(Situation.SOURCE_RULE)) {
      lab.startAgent("--safe-start");
      for (IpVersion version : IpVersion.values()) {
        int wide = 1500 - version.headerLength() - 20;
        for (Direction direction : Direction.values()) {
          eventually(
              () -> assertThat(lab.mssByOtherUplink(version, direction, PATIENCE)).isEqualTo(wide));
          assertThat(lab.transfer(version, direction, PATIENCE).isComplete()).isTrue();
        }
        CureTest.assertFullSizes(lab, version);
        assertThat(lab.strayPackets(version)).isZero();
      }

      assertThat(lab.node().startMinpmtu("status").awaitSuccess())
          .containsPattern("2001:db8:3::2 +1400 .* 200 +2001:db8:1::1 ")
          .containsPattern("2001:db8:3::2 +1500 .* nftables +- +- ");
      assertThat(lab.node().metrics(9270))
          .containsEntry(
              "minpmtu_agent_path_mtu_bytes{destination=\"2001:db8:3::2\",table=\"200\"}", 1400L)
          .containsEntry("minpmtu_agent_path_mtu_bytes{destination=\"2001:db8:3::2\"}", 1500L);
    }
  }

  @Test
  void aPeerThatCannotBeMeasuredKeepsItsUdpAndItsQuic() throws IOException {
    try (CureLab lab = CureLab.build(Situation.PLAIN)) {
      LabNode server = lab.farHost(Direction.DOWNLOAD);
      Servers.startQuic(server, files);
      server.nft(
          "table inet admit { chain in { type filter hook input priority 0; icmpv6 type {"
              + " nd-neighbor-solicit, nd-neighbor-advert } accept;",
          "th dport 443 accept; udp dport 9 meta length 1400 counter; drop; }; }");
      lab.startAgent("--safe-start", "--via=agent");

      for (IpVersion version : IpVersion.values()) {
        String address = lab.destination(version, Direction.DOWNLOAD).toString();
        assertThat(lab.mss(version, Direction.DOWNLOAD, PATIENCE))
            .isEqualTo(version.baseMtu() - version.headerLength() - 20);
        Child client =
            lab.node()
                .start(List.of("gtlsclient", "--no-quic-dump", "--no-http-dump", address, "443"));
        client.awaitLog("QUIC handshake has completed").close();
        String send =
            "head -c %d /dev/zero | socat -u - UDP:[%s]:9"
                .formatted(version.udpPayloadIn(1400), address);
        lab.node().run("sh", "-c", version == IpVersion.V4 ? send.replaceAll("[]\\[]", "") : send);
      }

      assertThat(server.run("nft", "list", "table", "inet", "admit"))
          .contains("counter packets 2 ");
      assertThat(CureTest.routesAndRules(lab.node())).doesNotContain("proto 92");
      assertThat(TwoAgents.status(lab.node()))
          .hasSize(2)
          .allSatisfy(
              path -> assertThat((String) path.get("note")).contains("stays at the base size"));
    }
  }
}
