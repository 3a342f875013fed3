package io.minpmtu.linux;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.OptionalInt;

/** The {@code net.ipv6.conf} settings of this network namespace. */
public final class Ipv6Settings {
  private static final Path ROOT = Path.of("/proc/sys/net/ipv6/conf");

  private Ipv6Settings() {}

  public static boolean isForwardingOff() {
    return read("all", "forwarding").orElse(1) == 0;
  }

  /** A link's MTU for IPv6. The kernel announces no change to it, so it has to be looked at. */
  public static OptionalInt mtu(String linkName) {
    return read(linkName, "mtu");
  }

  /** Whether IPv6 is switched on for a link, which is not announced either. */
  public static boolean isEnabled(String linkName) {
    return read(linkName, "disable_ipv6").orElse(1) == 0;
  }

  private static OptionalInt read(String linkName, String setting) {
    try {
      // These files give their value to the first read only, so that read must be a large one.
      return OptionalInt.of(
          Integer.parseInt(Files.readAllLines(ROOT.resolve(linkName).resolve(setting)).get(0)));
    } catch (IOException linkIsGone) {
      return OptionalInt.empty();
    }
  }
}
