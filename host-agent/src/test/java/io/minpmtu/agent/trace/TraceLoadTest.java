package io.minpmtu.agent.trace;

import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.agent.probe.ProbeSession;
import io.minpmtu.agent.session.Via;
import io.minpmtu.agent.simulation.SimulatedNetwork;
import io.minpmtu.codec.IpAddress;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What the walk of a trace offers the first link, in virtual time. */
class TraceLoadTest implements Tracer.Listener {
  private static final long BURST_NANOS = Duration.ofMillis(5).toNanos();

  /** The padded probes since the first hop was shown, which leaves out the search. */
  private final List<Sent> padded = new ArrayList<>();

  private boolean isWalking;

  private record Sent(long nanos, int size) {}

  @Override
  public void onStart(IpAddress source, IpAddress destination) {}

  @Override
  public void onMark(Trace.Mark mark) {}

  @Override
  public void onHop(Trace.Hop hop) {
    isWalking = true;
  }

  private Trace trace(SimulatedNetwork network) throws IOException {
    network.isVerbose = false;
    network.hop(1).lateness =
        packet -> {
          if (isWalking && packet.size() >= 1280) {
            padded.add(new Sent(network.time.nowNanos(), packet.size()));
          }
          return Duration.ZERO;
        };
    try (ProbeSession session = network.newSession(network.peer(), Via.AUTO)) {
      return Tracer.run(session, 30, this);
    }
  }

  @ParameterizedTest
  @CsvSource({"1500, 1437", "9000, 1437", "9000, 2499", "9000, 4352", "9000, 8000", "65535, 30000"})
  void noBurstIsOver15KilobytesOrTwoProbes(int link, int mtu) throws IOException {
    Trace trace = trace(new SimulatedNetwork(link, link, link, mtu, link));

    assertThat(trace.bottleneck().after().number()).isEqualTo(3);
    assertThat(trace.isOverBudget()).isFalse();
    assertThat(padded).hasSizeGreaterThan(10);
    for (Sent first : padded) {
      List<Integer> burst =
          padded.stream()
              .filter(one -> one.nanos >= first.nanos && one.nanos < first.nanos + BURST_NANOS)
              .map(Sent::size)
              .toList();
      int bytes = burst.stream().mapToInt(Integer::intValue).sum();
      assertThat(burst.size() <= 2 || bytes <= 15_000).as("a burst of %s", burst).isTrue();
    }
  }

  @ParameterizedTest
  @CsvSource({"1500, 1437, 1000000", "9000, 8000, 2304000"})
  void hopsThatHardlyAnswerCostNoMoreThanTheBudget(int link, int mtu, int budget)
      throws IOException {
    int[] mtus = new int[28];
    Arrays.fill(mtus, link);
    mtus[26] = mtu;
    SimulatedNetwork network = new SimulatedNetwork(mtus);
    for (int hop = 2; hop < mtus.length; hop++) {
      network.hop(hop).errorSpacing = Duration.ofHours(1);
      // Each router answers the first probe, and then has no error left.
      for (int i = 0; i < 5; i++) {
        network.hop(hop).maySendError(network.time.nowNanos());
      }
    }

    Trace trace = trace(network);

    assertThat(padded.stream().mapToInt(Sent::size).sum()).isBetween(budget * 8 / 10, budget);
    assertThat(trace.isOverBudget()).isTrue();
    assertThat(trace.result().measurement().pmtu()).isEqualTo(mtu);
    assertThat(trace.hops()).hasSize(mtus.length).allMatch(hop -> hop.address() != null);
    assertThat(trace.bottleneck()).isNull();
  }
}
