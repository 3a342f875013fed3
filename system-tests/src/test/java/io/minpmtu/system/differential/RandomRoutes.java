package io.minpmtu.system.differential;

import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpPrefix;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Changes to a route table, drawn from few prefixes so that they nest, compete and repeat. */
final class RandomRoutes {
  static final int GATEWAY = 0x10;

  /** Only a default route leads to it. */
  static final String STRANGER = "2001:db8:7::1";

  private static final int FIRST_OF_PAIRS = 0xE0;
  private static final int PAIRS = 3;
  private static final int[] LENGTHS = {33, 36, 47, 48, 49, 56, 63, 64, 65, 120, 127, 128};
  private static final List<IpAddress> DESTINATIONS =
      IntStream.range(0, 64)
          .mapToObj(
              bits ->
                  new IpAddress(
                      0x2001_0DB8_8000_0000L
                          | (bits & 1L) << 28
                          | (bits & 6L) << 14
                          | (bits & 8) >> 3,
                      (bits & 16L) << 59 | (bits & 32) >> 5))
          .toList();

  private final Random random;

  RandomRoutes(Random random) {
    this.random = random;
  }

  static IpAddress destination(Random random) {
    return DESTINATIONS.get(random.nextInt(DESTINATIONS.size()));
  }

  /** Each has a MAC address of its own, which no host answers to. */
  static List<String> neighbours() {
    List<String> commands = new ArrayList<>();
    for (int link = 0; link < Network.EXITS.size(); link++) {
      commands.add(neighbour(gateway(link, GATEWAY), link, GATEWAY));
      commands.add(neighbour("fe80::11", link, 0x11));
      commands.add(neighbour(STRANGER, link, 0x12));
      for (int pair = FIRST_OF_PAIRS; pair < FIRST_OF_PAIRS + PAIRS; pair++) {
        commands.add(neighbour(gateway(link, pair), link, pair));
      }
      for (int i = 0; i < DESTINATIONS.size(); i++) {
        commands.add(neighbour(DESTINATIONS.get(i).toString(), link, 0x40 + i));
      }
    }
    return commands;
  }

  private static String neighbour(String address, int link, int number) {
    return "neigh add %s lladdr 02:92:68:00:%02x:%02x%s"
        .formatted(address, link, number, dev(link));
  }

  static boolean isNeighbour(long macAddress) {
    return macAddress >>> 24 == 0x02_9268;
  }

  static boolean isEqualPath(long macAddress) {
    return (macAddress & 0xF0) == FIRST_OF_PAIRS;
  }

  private static String gateway(int link, int number) {
    return "2001:db8:%d::%x".formatted(link + 2, number);
  }

  private static String dev(int link) {
    return " dev to-" + Network.EXITS.get(link);
  }

  List<String> changes(int count) {
    return Stream.generate(this::change).limit(count).toList();
  }

  private String change() {
    String prefix =
        random.nextInt(40) == 0
            ? "::/0"
            : new IpPrefix(destination(random), LENGTHS[random.nextInt(LENGTHS.length)]).toString();
    String route = prefix + " metric " + pick("10", "1024", "4000000000");
    String verb = "route " + pick("add ", "replace ");
    String mtu = pick("", "", "", " mtu 1300", " mtu lock 1300");
    int pair = random.nextInt(PAIRS);
    return switch (random.nextInt(14)) {
      case 0, 1 -> "route del " + prefix;
      case 2 -> "route del " + route;
      case 3 -> verb + pick("blackhole ", "unreachable ", "prohibit ", "throw ") + route;
      case 4 -> verb + route + dev(random.nextInt(3)) + mtu;
      case 5 ->
          verb + route + mtu + " nexthop" + member(0, pair) + " weight 3 nexthop" + member(1, pair);
      // Hops join and leave a multipath route one by one.
      case 6 ->
          "route "
              + pick("append ", "append ", "del ")
              + prefix
              + " metric 5"
              + member(random.nextInt(2), 0);
      case 7 ->
          "nexthop "
              + pick("replace id %d" + via(), "replace id %d" + via(), "del id %d")
                  .formatted(1 + random.nextInt(3));
      case 8 -> groupChange(pair);
      // In the kernel, routes that share an object also share the MTU of whichever was used first.
      case 9, 10 -> verb + route + " nhid " + pick("1", "2", "3 mtu lock 1300", "30", "31", "32");
      default -> verb + route + via() + mtu;
    };
  }

  private String groupChange(int pair) {
    return random.nextInt(4) == 0
        ? "nexthop del id " + (10 + pair)
        : String.join(
            "\n",
            "nexthop replace id " + (10 + pair) + member(0, pair),
            "nexthop replace id " + (20 + pair) + member(1, pair),
            "nexthop replace id %d group %d,2/%d".formatted(30 + pair, 10 + pair, 20 + pair));
  }

  private static String member(int link, int pair) {
    return " via " + gateway(link, FIRST_OF_PAIRS + pair) + dev(link);
  }

  private String via() {
    int link = random.nextInt(3);
    return " via " + pick(gateway(link, GATEWAY), "fe80::11") + dev(link);
  }

  private String pick(String... choices) {
    return choices[random.nextInt(choices.length)];
  }
}
