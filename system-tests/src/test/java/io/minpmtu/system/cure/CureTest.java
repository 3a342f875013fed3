package io.minpmtu.system.cure;

import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.codec.IpVersion;
import io.minpmtu.lab.Child;
import io.minpmtu.lab.LabNode;
import io.minpmtu.lab.bench.cure.CureLab;
import io.minpmtu.lab.bench.cure.Direction;
import io.minpmtu.lab.bench.cure.Situation;
import java.io.IOException;
import java.time.Duration;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Each situation in which connections hang, against stock hosts, in both versions of IP. */
class CureTest {
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  /** What is not the agent's, and all of it once the agent has ended. */
  static String routesAndRules(LabNode node) throws IOException {
    String both = "for v in -4 -6; do ip $v rule; ip $v route show table all; done";
    return node.run("sh", "-c", both);
  }

  static String withoutAgents(String routesAndRules) {
    return routesAndRules.replaceAll(".*proto 92.*\n", "");
  }

  @ParameterizedTest
  @EnumSource(Situation.class)
  void theAgentCuresItByTheSameWayAndLeavesNothingBehind(Situation situation) throws IOException {
    try (CureLab lab = CureLab.build(situation)) {
      String before = routesAndRules(lab.node());
      assertThat(
              lab.transfer(IpVersion.V6, Direction.DOWNLOAD, Duration.ofMillis(400)).isComplete())
          .isFalse();
      Child agent = lab.startAgent();

      for (IpVersion version : IpVersion.values()) {
        assertThat(lab.transfer(version, Direction.UPLOAD, PATIENCE).isComplete()).isTrue();
        lab.transfer(version, Direction.DOWNLOAD, Duration.ofMillis(200));
      }
      for (IpVersion version : IpVersion.values()) {
        if (situation.isMeasurable()) {
          assertFullSizes(lab, version);
        } else {
          assertThat(lab.mss(version, Direction.UPLOAD, PATIENCE))
              .isEqualTo(1280 - version.headerLength() - 20);
        }
        if (situation.hasPolicyRouting()) {
          assertThat(lab.strayPackets(version)).isZero();
        }
      }

      assertThat(withoutAgents(routesAndRules(lab.node()))).isEqualTo(before);
      assertThat(lab.node().run("nft", "list", "tables").contains("minpmtu"))
          .isEqualTo(situation == Situation.CONTAINER);
      assertThat(agent.terminate()).isZero();
      assertThat(routesAndRules(lab.node())).isEqualTo(before);
    }
  }

  static void assertFullSizes(CureLab lab, IpVersion version) throws IOException {
    for (Direction direction : Direction.values()) {
      assertThat(lab.awaitFullMss(version, direction, PATIENCE))
          .as("%s in %s", direction, version)
          .isEqualTo(lab.situation().fullMss(version, direction));
    }
  }
}
