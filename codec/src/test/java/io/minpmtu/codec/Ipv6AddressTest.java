package io.minpmtu.codec;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class Ipv6AddressTest {
  @ParameterizedTest
  @CsvSource({
    "2001:0DB8:0:0:0:0:0:1, 2001:db8::1",
    "2001:db8:0:1:1:1:1:1, 2001:db8:0:1:1:1:1:1",
    "2001:db8:0:0:1:0:0:1, 2001:db8::1:0:0:1",
    "2001:db8:0:0:1:0:0:0, 2001:db8:0:0:1::",
    "0::0, ::",
  })
  void printsTheCanonicalForm(String literal, String canonical) {
    assertThat(Ipv6Address.of(literal)).hasToString(canonical);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "localhost", "192.0.2.1", "2001:db8:::1", "fe80::1%1"})
  void refusesWhatIsNoPlainLiteral(String text) {
    assertThatIllegalArgumentException().isThrownBy(() -> Ipv6Address.of(text));
  }

  @Property(seed = "5952")
  void textSurvives(@ForAll long low) {
    Ipv6Address address = new Ipv6Address(0x20010db8_00000000L, low);

    assertThat(Ipv6Address.of(address.toString())).isEqualTo(address);
  }

  @ParameterizedTest
  @CsvSource({
    "::/0, 2001:db8::1, true",
    "2001:db8::/64, 2001:db8::ffff:0:0:1, true",
    "2001:db8::/65, 2001:db8::8000:0:0:0, false",
    "2001:db8::5/127, 2001:db8::4, true",
    "2001:db8::5/128, 2001:db8::4, false",
  })
  void prefixContains(String prefix, String address, boolean contained) {
    assertThat(Ipv6Prefix.of(prefix).contains(Ipv6Address.of(address))).isEqualTo(contained);
  }
}
