package io.minpmtu.agent;

import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.Ipv6Address;
import io.minpmtu.codec.MalformedPacketException;
import io.minpmtu.codec.MinPmtuOption;
import io.minpmtu.codec.StunAttribute;
import io.minpmtu.codec.StunMessage;
import io.minpmtu.codec.StunMessage.Kind;
import io.minpmtu.codec.TransactionId;
import io.minpmtu.linux.Datagram;
import io.minpmtu.linux.Endpoint;
import io.minpmtu.linux.daemon.Counters;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ResponderTest {
  private static final Endpoint PEER = new Endpoint(Ipv6Address.of("2001:db8::1"), 40000, 0);
  private static final Ipv6Address LOCAL = Ipv6Address.of("2001:db8::2");
  private static final TransactionId ID = new TransactionId(1, 2);

  private final Counters<AgentCounter> counters = new Counters<>(AgentCounter.class);
  private final Responder responder = new Responder(peer -> 4000, counters, 0);

  private static StunMessage binding(Kind kind, StunAttribute... attributes) {
    return new StunMessage(StunMessage.BINDING, kind, ID, List.of(attributes));
  }

  private Datagram answer(MinPmtuOption option, Bytes payload) {
    return responder.answer(new Datagram(PEER, LOCAL, option, payload), 0);
  }

  @Test
  void answersALargeProbeInBriefFromTheAddressThatWasAsked() throws MalformedPacketException {
    ByteBuffer probe = ByteBuffer.allocate(8951);
    binding(Kind.REQUEST).writePadded(probe, 8951);

    Datagram answer = answer(null, Bytes.of(probe.array()));

    assertThat(answer.peer()).isEqualTo(PEER);
    assertThat(answer.local()).isEqualTo(LOCAL);
    assertThat(answer.option()).isNull();
    assertThat(StunMessage.parse(answer.payload().asBuffer()))
        .isEqualTo(
            binding(Kind.SUCCESS, StunAttribute.xorMappedAddress(PEER.address(), 40000, ID)));
  }

  @ParameterizedTest
  @CsvSource({"9000, 9000", "1499, 1498", "1280, 1280"})
  void returnsMinPmtuWithItsOwnLinkMtuAndRClear(int received, int returned) {
    Datagram answer = answer(MinPmtuOption.request(received), binding(Kind.REQUEST).toBytes());

    assertThat(answer.option()).isEqualTo(new MinPmtuOption(4000, returned, false));
  }

  @ParameterizedTest
  @CsvSource({"1500, false", "1279, true"})
  void returnsNothingUnaskedOrImpossible(int minPmtu, boolean returnRequested) {
    MinPmtuOption option = new MinPmtuOption(minPmtu, 0, returnRequested);

    assertThat(answer(option, binding(Kind.REQUEST).toBytes()).option()).isNull();
  }

  @Test
  void namesAnAttributeThatItMustKnowAndDoesNot() throws MalformedPacketException {
    Bytes request = binding(Kind.REQUEST, new StunAttribute(0x7001, Bytes.zeros(4))).toBytes();

    StunMessage response = StunMessage.parse(answer(null, request).payload().asBuffer());

    assertThat(response.kind()).isEqualTo(Kind.ERROR);
    assertThat(response.attributes()).contains(StunAttribute.unknownAttributes(List.of(0x7001)));
  }

  @Test
  void countsAndIgnoresAllButUnicastRequests() {
    Bytes request = binding(Kind.REQUEST).toBytes();
    Datagram toAll = new Datagram(PEER, Ipv6Address.of("ff02::1"), null, request);

    assertThat(answer(MinPmtuOption.request(1500), Bytes.zeros(20))).isNull();
    assertThat(answer(null, binding(Kind.SUCCESS).toBytes())).isNull();
    assertThat(responder.answer(toAll, 0)).isNull();

    assertThat(counters.get(AgentCounter.IGNORED_MALFORMED)).isEqualTo(1);
    assertThat(counters.get(AgentCounter.IGNORED_NOT_A_PROBE)).isEqualTo(2);
  }

  @Test
  void limitsItsRate() {
    Bytes request = binding(Kind.REQUEST).toBytes();

    assertThat(IntStream.range(0, 5000).filter(i -> answer(null, request) != null)).hasSize(4096);
    assertThat(counters.get(AgentCounter.IGNORED_RATE_LIMIT)).isEqualTo(904);
  }
}
