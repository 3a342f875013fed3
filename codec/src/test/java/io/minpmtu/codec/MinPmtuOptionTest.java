package io.minpmtu.codec;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;

class MinPmtuOptionTest {
  @Test
  void requestCarriesLinkMtuAndR() {
    assertThat(Buffers.written(out -> MinPmtuOption.request(9000).writeHeader(out, IpProtocol.UDP)))
        .isEqualTo(Bytes.fromHex("11 00 30 04 2328 0001"));
  }

  @Test
  void replyReturnsAnOddValueOneLowerAndClearsR() {
    MinPmtuOption reply = new MinPmtuOption(1499, 0, true).reply(9216);

    assertThat(Buffers.written(out -> reply.writeHeader(out, IpProtocol.UDP)))
        .isEqualTo(Bytes.fromHex("11 00 30 04 2400 05da"));
  }

  @Test
  void hostOnAHugeLinkWritesTheLargestValue() {
    assertThat(MinPmtuOption.request(65536).minPmtu()).isEqualTo(65535);
  }

  @Test
  void valueThatDoesNotFitIsRefused() {
    assertThatIllegalArgumentException().isThrownBy(() -> new MinPmtuOption(65536, 0, false));
  }

  @Property(seed = "9268")
  void survivesTheWire(
      @ForAll @IntRange(max = 65535) int min,
      @ForAll @IntRange(max = 65535) int returned,
      @ForAll boolean flag)
      throws Exception {
    MinPmtuOption option = new MinPmtuOption(min, returned, flag);
    Bytes wire = Buffers.written(out -> option.writeHeader(out, IpProtocol.UDP));

    assertThat(MinPmtuOption.parseHeader(Buffers.holding(wire))).isEqualTo(option);
  }
}
