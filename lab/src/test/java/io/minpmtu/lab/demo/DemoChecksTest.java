package io.minpmtu.lab.demo;

import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.codec.MinPmtuOption;
import io.minpmtu.lab.demo.BlackHoleRun.Transfer;
import io.minpmtu.lab.demo.DiscoveryRun.OnLink;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

class DemoChecksTest {
  private static final Transfer STALLED = new Transfer(0, Duration.ZERO);
  private static final Transfer COMPLETE = new Transfer(BlackHoleRun.TRANSFER_BYTES, Duration.ZERO);

  private static DiscoveryRun observed(int lastMinPmtu, Integer pmtu) {
    MinPmtuOption reply = new MinPmtuOption(1500, 1500, false);
    OnLink jumbo = new OnLink(9000, MinPmtuOption.request(9000), reply);
    OnLink last = new OnLink(1500, MinPmtuOption.request(lastMinPmtu), reply);
    return new DiscoveryRun(
        Scenario.RFC_EXAMPLES.get(1), List.of(jumbo, jumbo, last), 1500, pmtu, 2);
  }

  @Test
  void aDiscoveryNamesEachWrongNumber() {
    assertThat(observed(1500, 1500).faults()).isEmpty();
    assertThat(observed(9000, null).faults())
        .containsExactly(
            "Min-PMTU on link 3 was 9000, and should be 1500",
            "the path MTU was null, and should be 1500");
  }

  @Test
  void aBlackHoleMustHangAndBeCured() {
    List<Integer> mtus = List.of(9000, 1500, 9000);

    assertThat(new BlackHoleRun(mtus, STALLED, 1500, COMPLETE).faults()).isEmpty();
    assertThat(new BlackHoleRun(mtus, COMPLETE, 1280, STALLED).faults()).hasSize(3);
  }

  @Test
  void aContainersDownloadMustHangAndThenGetTheProvenSize() {
    List<Integer> mtus = List.of(1500, 1500, 1400, 1500);
    var hung = new io.minpmtu.lab.bench.cure.Transfer(false, 0, Duration.ZERO);
    var finished = new io.minpmtu.lab.bench.cure.Transfer(true, 1, Duration.ZERO);

    assertThat(new ContainerRun(mtus, hung, finished, 1340).faults()).isEmpty();
    assertThat(new ContainerRun(mtus, finished, hung, 1220).faults()).hasSize(3);
  }
}
