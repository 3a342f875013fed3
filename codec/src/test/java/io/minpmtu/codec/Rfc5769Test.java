package io.minpmtu.codec;

import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.codec.StunMessage.Kind;
import java.nio.charset.StandardCharsets;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The vectors of §2.2 to §2.4. {@link StunMessageTest} has that of §2.1. */
class Rfc5769Test {
  private static final String START =
      "2112a442 b7e7a701bc34d686fa87dfae 8022000b 7465737420766563746f7220";

  private static Bytes text(String text) {
    return Bytes.of(text.getBytes(StandardCharsets.UTF_8));
  }

  @ParameterizedTest
  @CsvSource({
    "192.0.2.1, 0101003c %s 00200008 0001a147e112a643"
        + " 00080014 2b91f599fd9e90c38c7489f92af9ba53f06be7d7 80280004 c07d4c96",
    "2001:db8:1234:5678:11:2233:4455:6677, 01010048 %s 00200014 0002a147"
        + " 0113a9faa5d3f179bc25f4b5bed2b9d9 00080014 a382954e4be67bf11784c97c8292c275bfe3ed41"
        + " 80280004 c8fb0b4c",
  })
  void aResponseIsSignedAndMasksTheAddress(String address, String hex) throws Exception {
    StunMessage response =
        new StunIntegrity(text("VOkJxbRl1RmTxUk/WvJxBt"))
            .parse(Buffers.holding(hex.formatted(START)));

    assertThat(response.kind()).isEqualTo(Kind.SUCCESS);
    assertThat(response.attributes())
        .containsExactly(
            StunAttribute.text(0x8022, "test vector"),
            StunAttribute.xorAddress(
                StunAttribute.XOR_MAPPED_ADDRESS, IpAddress.of(address), 32853, response.id()));
  }

  @Test
  void aRequestIsSignedWithLongTermCredentials() throws Exception {
    String request =
        """
        00010060 2112a442 78ad3433c6ad72c029da412e
        00060012 e3839ee38388e383aae38383e382afe382b90000
        0015001c 662f2f3439396b39353464364f4c33346f4c39465354767936347341
        0014000b 6578616d706c652e6f726700
        00080014 f67024656dd64a3e02b8e0712e85c9a28ca89666
        """;
    Bytes realm = text("example.org");

    assertThat(
            StunIntegrity.longTerm("マトリックス", realm, "TheMatrIX")
                .parse(Buffers.holding(request))
                .value(StunAttribute.REALM))
        .isEqualTo(realm);
    assertThat(StunIntegrity.longTerm("マトリックス", realm, "TheMatrix").parse(Buffers.holding(request)))
        .isNull();
  }
}
