package io.minpmtu.cli;

import io.minpmtu.codec.Ipv6Address;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** Reads the values of flags. Each refusal says what would be right. */
final class Values {
  private static final int MAX_PORT = 65_535;

  private Values() {}

  private static int wholeNumber(String text, String what, int max) {
    int value = text.matches("[0-9]{1,9}") ? Integer.parseInt(text) : 0;
    if (value < 1 || value > max) {
      throw new TypeConversionException("'" + text + "' is not " + what + " from 1 to " + max);
    }
    return value;
  }

  static String withoutBrackets(String text) {
    return text.replaceAll("^\\[(.*)]$", "$1");
  }

  /** The name of a constant as users write it. */
  static String word(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  static <E extends Enum<E>> ITypeConverter<E> oneOf(E[] constants) {
    return text -> {
      List<String> words = Stream.of(constants).map(Values::word).toList();
      int index = words.indexOf(text.toLowerCase(Locale.ROOT));
      if (index < 0) {
        throw new TypeConversionException("'" + text + "' is not " + String.join(" or ", words));
      }
      return constants[index];
    };
  }

  static final class Port implements ITypeConverter<Integer> {
    @Override
    public Integer convert(String text) {
      return wholeNumber(text, "a port", MAX_PORT);
    }
  }

  static final class Count implements ITypeConverter<Integer> {
    @Override
    public Integer convert(String text) {
      return wholeNumber(text, "a number", 1_000_000);
    }
  }

  static final class Interval implements ITypeConverter<Duration> {
    private static final Pattern FORM = Pattern.compile("([0-9]{1,9})(ms|s|m|h)");
    private static final Duration MIN = Duration.ofMillis(100);
    private static final Duration MAX = Duration.ofHours(24);

    @Override
    public Duration convert(String text) {
      Matcher form = FORM.matcher(text);
      Duration value =
          form.matches()
              ? unit(form.group(2)).multipliedBy(Long.parseLong(form.group(1)))
              : Duration.ZERO;
      if (value.compareTo(MIN) < 0 || value.compareTo(MAX) > 0) {
        throw new TypeConversionException(
            "'" + text + "' is not a time from 100ms to 24h, such as 500ms, 10s or 5m");
      }
      return value;
    }

    private static Duration unit(String name) {
      return switch (name) {
        case "ms" -> Duration.ofMillis(1);
        case "s" -> Duration.ofSeconds(1);
        case "m" -> Duration.ofMinutes(1);
        default -> Duration.ofHours(1);
      };
    }
  }

  static final class Peer implements ITypeConverter<Ipv6Address> {
    @Override
    public Ipv6Address convert(String text) {
      Ipv6Address address;
      try {
        address = Ipv6Address.of(withoutBrackets(text));
      } catch (IllegalArgumentException e) {
        throw notAPeer(text);
      }
      if (address.isMulticast()
          || address.isLinkLocal()
          || Ipv6Address.isUnspecifiedOrLoopback(address.high(), address.low())) {
        throw notAPeer(text);
      }
      return address;
    }

    private static TypeConversionException notAPeer(String text) {
      return new TypeConversionException(
          "'" + text + "' is not a routable IPv6 unicast address, such as 2001:db8::2");
    }
  }

  static final class ListenAddress implements ITypeConverter<InetSocketAddress> {
    private static final Pattern FORM = Pattern.compile("(\\[.+]|[^:\\[\\]]*):([^:]*)");

    @Override
    public InetSocketAddress convert(String text) {
      Matcher form = FORM.matcher(text);
      if (form.matches()) {
        String host = form.group(1);
        int port = new Port().convert(form.group(2));
        InetSocketAddress address =
            host.isEmpty() ? new InetSocketAddress(port) : new InetSocketAddress(host, port);
        if (!address.isUnresolved()) {
          return address;
        }
      }
      throw new TypeConversionException(
          "'" + text + "' is not an address and port, such as [::1]:9269 or 127.0.0.1:9269");
    }
  }
}
