package io.minpmtu.codec;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class IpAddressTest {
  @ParameterizedTest
  @CsvSource({
    "2001:0DB8:0:0:0:0:0:1, 2001:db8::1",
    "2001:db8:0:1:1:1:1:1, 2001:db8:0:1:1:1:1:1",
    "2001:db8:0:0:1:0:0:1, 2001:db8::1:0:0:1",
    "2001:db8:0:0:1:0:0:0, 2001:db8:0:0:1::",
    "0::0, ::",
    "192.0.2.1, 192.0.2.1",
    "::ffff:c000:201, 192.0.2.1",
  })
  void printsTheCanonicalForm(String literal, String canonical) {
    assertThat(IpAddress.of(literal)).hasToString(canonical);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "localhost",
        "192.0.2",
        "192.0.2.01",
        "192.0.2.256",
        "2001:db8:::1",
        "fe80::1%1"
      })
  void refusesWhatIsNoPlainLiteral(String text) {
    assertThatIllegalArgumentException().isThrownBy(() -> IpAddress.of(text));
  }

  @Property(seed = "5952")
  void textSurvives(@ForAll long low) {
    IpAddress address = new IpAddress(0x20010db8_00000000L, low);

    assertThat(IpAddress.of(address.toString())).isEqualTo(address);
  }

  @ParameterizedTest
  @CsvSource({
    "::/0, 2001:db8::1, true",
    "::/0, 192.0.2.1, false",
    "0.0.0.0/0, 192.0.2.1, true",
    "192.0.2.0/25, 192.0.2.128, false",
    "2001:db8::/64, 2001:db8::ffff:0:0:1, true",
    "2001:db8::/65, 2001:db8::8000:0:0:0, false",
    "2001:db8::5/127, 2001:db8::4, true",
    "2001:db8::5/128, 2001:db8::4, false",
  })
  void prefixContains(String prefix, String address, boolean contained) {
    assertThat(IpPrefix.of(prefix).contains(IpAddress.of(address))).isEqualTo(contained);
  }
}
