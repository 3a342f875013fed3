package io.minpmtu.router;

import io.minpmtu.codec.Ipv6Prefix;
import io.minpmtu.linux.Ipv6Settings;
import io.minpmtu.linux.SetupException;
import io.minpmtu.linux.netlink.IngressTable;
import io.minpmtu.linux.netlink.Link;
import io.minpmtu.linux.netlink.RoutingMirror;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/** The interfaces that the router was given, followed by name as they come and go. */
final class Interfaces {
  private static final int MAX_NAMES_IN_ERROR = 12;

  private final Set<String> names;
  private final RoutingMirror mirror;
  private final Consumer<String> log;
  private Map<String, Integer> claimed = Map.of();
  private Set<Ipv6Prefix> spared = Set.of();
  private int[] sortedIndexes = {};

  Interfaces(Set<String> names, RoutingMirror mirror, Consumer<String> log) throws SetupException {
    this.names = names;
    this.mirror = mirror;
    this.log = log;
    if (names.size() > IngressTable.MAX_LINKS) {
      throw new SetupException(
          names.size() + " interfaces are too many", "give at most " + IngressTable.MAX_LINKS);
    }
    for (String name : names) {
      requireRoutable(name);
    }
  }

  private void requireRoutable(String name) throws SetupException {
    Link link =
        mirror.links().stream().filter(any -> any.name().equals(name)).findAny().orElse(null);
    if (link == null) {
      throw new SetupException("there is no interface '" + name + "'", choices());
    }
    if (!link.isEthernet()) {
      throw new SetupException(
          name + " is not an Ethernet interface with neighbour discovery",
          "leave it out, and the kernel will serve it");
    }
    Link master = mirror.link(link.masterIndex());
    if (master != null) {
      throw new SetupException(
          name + " is a port of " + master.name(), "give " + master.name() + " in its place");
    }
  }

  private String choices() {
    List<String> usable =
        mirror.links().stream().filter(Interfaces::isRoutable).map(Link::name).toList();
    return usable.isEmpty() || usable.size() > MAX_NAMES_IN_ERROR
        ? "choose from those that 'ip link' lists"
        : "choose from " + String.join(", ", usable);
  }

  private static boolean isRoutable(Link link) {
    return link.isEthernet() && link.masterIndex() == 0;
  }

  boolean contains(int linkIndex) {
    return Arrays.binarySearch(sortedIndexes, linkIndex) >= 0;
  }

  /** Brings the claim up to date. A link that is made again has a new index, and no rules. */
  void follow(TransitClaim claim) throws IOException {
    Map<String, Integer> present =
        mirror.links().stream()
            .filter(link -> names.contains(link.name()) && isRoutable(link) && link.hasIpv6())
            .collect(Collectors.toMap(Link::name, Link::index, (renamed, current) -> current));
    Set<Ipv6Prefix> local = mirror.routes().localPrefixes();
    if (present.equals(claimed) && local.equals(spared)) {
      return;
    }
    try {
      claim.cover(present.keySet(), local);
    } catch (SetupException e) {
      // Older kernels refuse a link that has just gone again. Its event brings us back here.
      mirror.refreshLinks(Set.copyOf(present.values()));
      if (present.values().stream().allMatch(index -> mirror.link(index) != null)) {
        throw e;
      }
      return;
    }
    claimed.keySet().stream()
        .filter(name -> !present.containsKey(name))
        .forEach(name -> log.accept(name + " is gone or no longer routed; waiting for it"));
    claimed = present;
    spared = Set.copyOf(local);
    sortedIndexes = present.values().stream().mapToInt(Integer::intValue).sorted().toArray();
  }

  /** Looks for settings that were changed by sysctl, which sends no event. */
  void checkSettings(TransitClaim claim) throws IOException {
    for (Link link : mirror.links()) {
      if (names.contains(link.name()) && isOutdated(link)) {
        mirror.refreshLinks(Set.of(link.index()));
        follow(claim);
      }
    }
  }

  private static boolean isOutdated(Link link) {
    return Ipv6Settings.mtu(link.name()).orElse(link.mtu()) != link.mtu()
        || Ipv6Settings.isEnabled(link.name()) != link.hasIpv6();
  }
}
