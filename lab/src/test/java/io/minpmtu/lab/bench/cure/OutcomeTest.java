package io.minpmtu.lab.bench.cure;

import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.codec.IpVersion;
import io.minpmtu.lab.bench.cure.Outcome.Sizes;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class OutcomeTest {
  private static final Transfer QUICK = new Transfer(true, 100, Duration.ofSeconds(2));
  private static final Transfer SLOW = new Transfer(true, 100, Duration.ofMillis(2001));
  private static final Transfer HUNG = new Transfer(false, 0, Duration.ofSeconds(1));
  private static final Sizes FULL = new Sizes(1340, 1340);

  private static boolean meets(Remedy remedy, Transfer download, Transfer retry, Transfer upload) {
    return new Outcome(
            Situation.PLAIN, remedy, IpVersion.V6, download, retry, upload, FULL, null, null)
        .meetsTarget();
  }

  private static boolean meets(Situation situation, Sizes later, Sizes other, Long stray) {
    return new Outcome(
            situation, Remedy.AGENT, IpVersion.V4, QUICK, QUICK, QUICK, later, other, stray)
        .meetsTarget();
  }

  @Test
  void onlySafeStartMustFinishTheFirstDownload() {
    assertThat(meets(Remedy.AGENT, HUNG, QUICK, QUICK)).isTrue();
    assertThat(meets(Remedy.SAFE_START, HUNG, QUICK, QUICK)).isFalse();
    assertThat(meets(Remedy.SAFE_START, QUICK, QUICK, QUICK)).isTrue();
  }

  @Test
  void aSlowUploadOrAHungRetryMissesTheTarget() {
    assertThat(meets(Remedy.AGENT, QUICK, QUICK, SLOW)).isFalse();
    assertThat(meets(Remedy.AGENT, QUICK, HUNG, QUICK)).isFalse();
  }

  @Test
  void eachDirectionMustHaveItsOwnFullSize() {
    assertThat(meets(Situation.NARROW_RETURN, new Sizes(1260, 1460), null, null)).isTrue();
    assertThat(meets(Situation.NARROW_RETURN, new Sizes(1260, 1260), null, null)).isFalse();
  }

  @Test
  void aClientThatCannotBeMeasuredNeedsOnlyToFinish() {
    assertThat(meets(Situation.FIREWALLED_CLIENT, new Sizes(1160, 1160), null, null)).isTrue();
    assertThat(meets(Situation.FIREWALLED_CLIENT, new Sizes(null, 1160), null, null)).isFalse();
  }

  @Test
  void theOtherUplinkMustKeepItsSizeAndCarryNoStrayPacket() {
    Sizes narrow = new Sizes(1360, 1360);
    Sizes wide = new Sizes(1460, 1460);

    assertThat(meets(Situation.SOURCE_RULE, narrow, wide, 0L)).isTrue();
    assertThat(meets(Situation.SOURCE_RULE, narrow, narrow, 0L)).isFalse();
    assertThat(meets(Situation.SOURCE_RULE, narrow, wide, 1L)).isFalse();
  }

  @Test
  void aTransferIsCompleteOnlyWithTheWholeBodyAndNoError() {
    assertThat(Transfer.parse("0 3 100 2.000000", 100)).isEqualTo(QUICK);
    assertThat(Transfer.parse("0 99 0 0.5", 100).isComplete()).isFalse();
    // An upload that hangs may still have handed all its bytes to the kernel.
    assertThat(Transfer.parse("28 0 100 8.0", 100).isComplete()).isFalse();
  }
}
