package io.minpmtu.codec;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class QuicProbeTest {
  private static final TransactionId ID = new TransactionId(1, 2);
  private static final String IDS = "0c000000010000000000000002".repeat(2);

  @Test
  void hasAReservedVersionAndNeverLessThan1200Bytes() {
    Bytes request = QuicProbe.request(ID, 80);

    assertThat(request).hasToString("c01a2a3a4a" + IDS + "00".repeat(1169));
    assertThat(QuicProbe.request(ID, 1451).length()).isEqualTo(1451);
    assertThat(QuicProbe.idOfRequest(Buffers.holding(request))).isEqualTo(ID);
  }

  @Test
  void onlyVersionNegotiationAnswersIt() {
    assertThat(QuicProbe.idOfAnswer(Buffers.holding("a7 00000000" + IDS + "00000001")))
        .isEqualTo(ID);
    assertThat(QuicProbe.idOfAnswer(Buffers.holding("27 00000000" + IDS + "00000001"))).isNull();
    assertThat(QuicProbe.idOfAnswer(Buffers.holding("a7 00000000 0c00"))).isNull();
    assertThat(QuicProbe.idOfAnswer(Buffers.holding(QuicProbe.request(ID, 0)))).isNull();
  }
}
