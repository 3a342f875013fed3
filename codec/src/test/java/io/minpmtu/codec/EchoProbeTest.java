package io.minpmtu.codec;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class EchoProbeTest {
  private static final String REQUEST =
      "80000000 0007 0003 6d696e706d747500 00000001 0000000000020003 0000";
  private static final TransactionId ID = new TransactionId(1, 0x20003);

  @Test
  void writesAndReadsItsBytes() {
    assertThat(new EchoProbe(false, ID).toBytes(IpVersion.V6, 7, 30))
        .isEqualTo(Bytes.fromHex(REQUEST));
    assertThat(new EchoProbe(false, ID).toBytes(IpVersion.V4, 7, 30))
        .isEqualTo(Bytes.fromHex(REQUEST.replace("80000000", "080039a1")));
    assertThat(EchoProbe.parse(Bytes.fromHex("81" + REQUEST.substring(2)).asBuffer()))
        .isEqualTo(new EchoProbe(true, ID));
  }

  @Test
  void anothersPingIsNotOurs() {
    assertThat(EchoProbe.parse(Bytes.fromHex(REQUEST.replace("6d69", "0000")).asBuffer())).isNull();
    assertThat(EchoProbe.parse(Bytes.fromHex(REQUEST).asBuffer().limit(27))).isNull();
  }
}
