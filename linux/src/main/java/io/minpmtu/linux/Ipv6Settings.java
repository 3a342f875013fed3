package io.minpmtu.linux;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.OptionalInt;

/** The {@code net.ipv6} settings of this network namespace. */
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

  /** Whether the choice among equal paths is to go by more than addresses and the flow label. */
  public static boolean multipathHashesPorts() {
    return read(ROOT.resolveSibling("fib_multipath_hash_policy")).orElse(0) != 0;
  }

  private static OptionalInt read(String linkName, String setting) {
    try {
      return read(ROOT.resolve(linkName).resolve(setting));
    } catch (InvalidPathException notInThisLocale) {
      return OptionalInt.empty();
    }
  }

  private static OptionalInt read(Path file) {
    try {
      // These files give their value to the first read only, so that read must be a large one.
      return OptionalInt.of(Integer.parseInt(Files.readAllLines(file).get(0)));
    } catch (IOException linkIsGone) {
      return OptionalInt.empty();
    }
  }
}
