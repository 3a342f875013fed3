package io.minpmtu.cli.config;

import io.minpmtu.agent.session.Via;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpPrefix;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.codec.Unsigned;
import io.minpmtu.console.WholeNumber;
import io.minpmtu.router.common.RouterSettings;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** Converters for the values of flags. Each error says which values are valid. */
public final class Values {
  private static final int MAX_PORT = 65_535;

  private static final Pattern TIME = Pattern.compile("([0-9]{1,9})(us|ms|s|m|h)");

  private Values() {}

  static int wholeNumber(String text, String what, int min, int max) {
    try {
      return WholeNumber.parse(text, what, min, max);
    } catch (IllegalArgumentException e) {
      throw new TypeConversionException(e.getMessage());
    }
  }

  private static String withoutBrackets(String text) {
    return text.startsWith("[") && text.endsWith("]") ? text.substring(1, text.length() - 1) : text;
  }

  /** The name of a constant as users write it. */
  public static String word(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  public static <E extends Enum<E>> ITypeConverter<E> oneOf(E[] constants) {
    return text -> constant(constants, text);
  }

  public static <E extends Enum<E>> E constant(E[] constants, String text) {
    List<String> words = Stream.of(constants).map(Values::word).toList();
    int index = words.indexOf(text.toLowerCase(Locale.ROOT));
    if (index < 0) {
      throw new TypeConversionException("'" + text + "' is not " + String.join(" or ", words));
    }
    return constants[index];
  }

  public static final class AgentsVia implements ITypeConverter<Via>, Iterable<String> {
    @Override
    public Iterator<String> iterator() {
      return List.of(word(Via.AUTO), word(Via.AGENT), word(Via.TCP)).iterator();
    }

    @Override
    public Via convert(String text) {
      return constant(new Via[] {Via.AUTO, Via.AGENT, Via.TCP}, text);
    }
  }

  /** Every value of {@code --via}, for help and completion. */
  public static final class ViaWords implements Iterable<String> {
    @Override
    public Iterator<String> iterator() {
      return Stream.of(Via.values()).map(Values::word).iterator();
    }
  }

  public static final class Hops implements ITypeConverter<Integer> {
    @Override
    public Integer convert(String text) {
      return wholeNumber(text, "a number of hops", 1, 255);
    }
  }

  public static final class Port implements ITypeConverter<Integer> {
    @Override
    public Integer convert(String text) {
      return wholeNumber(text, "a port", 1, MAX_PORT);
    }
  }

  public static final class PortOrNone implements ITypeConverter<Integer> {
    @Override
    public Integer convert(String text) {
      return wholeNumber(text, "a port", 0, MAX_PORT);
    }
  }

  public static final class Mtu implements ITypeConverter<Integer> {
    @Override
    public Integer convert(String text) {
      return wholeNumber(text, "an MTU", IpVersion.V4.minMtu(), Unsigned.MAX_U16);
    }
  }

  public static final class Count implements ITypeConverter<Integer> {
    @Override
    public Integer convert(String text) {
      return wholeNumber(text, "a number", 1, 1_000_000);
    }
  }

  public static final class Workers implements ITypeConverter<Integer> {
    @Override
    public Integer convert(String text) {
      return wholeNumber(text, "a number", 1, RouterSettings.MAX_WORKERS);
    }
  }

  public static final class Interval implements ITypeConverter<Duration> {
    @Override
    public Duration convert(String text) {
      return time(
          text,
          Duration.ofMillis(100),
          Duration.ofHours(24),
          "100ms to 24h, such as 500ms, 10s or 5m");
    }
  }

  public static final class BusyPoll implements ITypeConverter<Duration> {
    @Override
    public Duration convert(String text) {
      return time(
          text, Duration.ZERO, RouterSettings.MAX_BUSY_POLL, "0us to 100ms, such as 50us or 20ms");
    }
  }

  private static Duration time(String text, Duration min, Duration max, String range) {
    Matcher form = TIME.matcher(text);
    Duration value =
        form.matches() ? Duration.of(Long.parseLong(form.group(1)), unit(form.group(2))) : null;
    if (value == null || value.compareTo(min) < 0 || value.compareTo(max) > 0) {
      throw new TypeConversionException("'" + text + "' is not a time from " + range);
    }
    return value;
  }

  private static ChronoUnit unit(String name) {
    return switch (name) {
      case "us" -> ChronoUnit.MICROS;
      case "ms" -> ChronoUnit.MILLIS;
      case "s" -> ChronoUnit.SECONDS;
      case "m" -> ChronoUnit.MINUTES;
      default -> ChronoUnit.HOURS;
    };
  }

  public static final class IntervalOrNever implements ITypeConverter<Duration> {
    public static final Duration NEVER = ChronoUnit.FOREVER.getDuration();

    @Override
    public Duration convert(String text) {
      try {
        return text.equalsIgnoreCase("never") ? NEVER : new Interval().convert(text);
      } catch (TypeConversionException e) {
        throw new TypeConversionException(e.getMessage() + ", or never");
      }
    }
  }

  public static final class Address implements ITypeConverter<IpAddress> {
    @Override
    public IpAddress convert(String text) {
      try {
        IpAddress address = IpAddress.of(withoutBrackets(text));
        if (address.isRoutable()) {
          return address;
        }
        throw new IllegalArgumentException();
      } catch (IllegalArgumentException e) {
        throw new TypeConversionException(
            "'" + text + "' is not a routable unicast address, such as 2001:db8::2");
      }
    }
  }

  /** An address, which is put in canonical form, or a name, which is looked up later. */
  public static final class Peer implements ITypeConverter<String> {
    private static final Pattern WITH_ZONE =
        Pattern.compile("(?i)fe80:[0-9a-f:]{1,34}%[\\w.-]{1,15}");
    private static final Pattern NAME = Pattern.compile("(?=.*[a-zA-Z])\\w[\\w.-]{0,253}");

    @Override
    public String convert(String text) {
      return NAME.matcher(text).matches() || WITH_ZONE.matcher(text).matches()
          ? text
          : new Address().convert(text).toString();
    }
  }

  public static final class Prefix implements ITypeConverter<IpPrefix> {
    @Override
    public IpPrefix convert(String text) {
      try {
        return text.contains("/") ? IpPrefix.of(text) : IpPrefix.host(IpAddress.of(text));
      } catch (IllegalArgumentException e) {
        throw new TypeConversionException("'" + text + "' is not a prefix, such as 2001:db8::/32");
      }
    }
  }

  public static final class ListenAddress implements ITypeConverter<InetSocketAddress> {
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
