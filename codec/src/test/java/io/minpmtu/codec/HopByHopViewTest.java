package io.minpmtu.codec;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class HopByHopViewTest {
  private final HopByHopView view = new HopByHopView();

  private ByteBuffer wrap(String hex) {
    ByteBuffer buffer = Buffers.holding(hex);
    assertThat(view.wrap(buffer, Buffers.START, buffer.remaining())).isNull();
    return buffer;
  }

  @ParameterizedTest(name = "{0}")
  @CsvSource({
    "alone, 1100 3004 %s 2329",
    "after Pad1, 1101 00 3004 %s 2329 0105 0000000000",
    "after PadN, 1101 0106 000000000000 3004 %s 2329",
    "after an empty PadN, 1101 0100 3004 %s 2329 0104 00000000",
    "after an option that says discard, 1101 9e06 300423280001 3004 %s 2329",
    "after five options, 1101 1e00 1e00 1e00 00 00 3004 %s 2329",
    "twice, 1101 3004 %1$s 2329 3004 %1$s 0000 0100",
  })
  void lowersTheOptionWhereverItStands(String place, String layout) {
    ByteBuffer header = wrap(layout.formatted("2328"));

    assertThat(view.lowerMinPmtu(1500)).isTrue();
    assertThat(Buffers.contents(header)).isEqualTo(Bytes.fromHex(layout.formatted("05dc")));
  }

  @Test
  void findsEveryCopyInTheLongestHeader() {
    ByteBuffer header = wrap("11ff" + "300423280001".repeat(341));

    view.lowerMinPmtu(1500);

    assertThat(Buffers.contents(header))
        .isEqualTo(Bytes.fromHex("11ff" + "300405dc0001".repeat(341)));
  }

  @Test
  void optionOfAnotherLengthIsReportedAndLeftAlone() {
    ByteBuffer header = wrap("1100 3002 2328 0100");

    assertThat(view.lowerMinPmtu(1500)).isFalse();
    assertThat(view.hasMinPmtu()).isFalse();
    assertThat(view.hasMinPmtuOfWrongLength()).isTrue();
    assertThat(Buffers.contents(header)).isEqualTo(Bytes.fromHex("1100 3002 2328 0100"));
  }

  @Property(seed = "9268")
  void resultIsTheUnsignedMinimum(
      @ForAll @IntRange(max = 65535) int value,
      @ForAll @IntRange(min = 1280, max = 70_000) int mtu) {
    wrap("1100 3004 %04x ffff".formatted(value));

    assertThat(view.lowerMinPmtu(mtu)).isEqualTo(mtu < value);
    assertThat(view.minPmtu()).isEqualTo(new MinPmtuOption(Math.min(value, mtu), 65534, true));
  }

  @ParameterizedTest
  @CsvSource({
    "11, HOP_BY_HOP_LENGTH, 1",
    "1101 3004 2328 0001, HOP_BY_HOP_LENGTH, 1",
    "1100 3005 2328 0001, OPTION_LENGTH, 3",
    "1100 0103 000000 30, OPTION_LENGTH, 8",
  })
  void faultHasReasonAndOffset(String hex, Malformation reason, int offset) {
    Buffers.assertMalformed(() -> MinPmtuOption.parseHeader(Buffers.holding(hex)), reason, offset);
  }
}
