package io.minpmtu.lab;

import io.minpmtu.lab.Topology.Cable;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** The addresses and shortest-path routes of a topology, as lines for {@code ip -batch}. */
final class AddressPlan {
  private final List<Port> ports = new ArrayList<>();

  AddressPlan(Topology topology) {
    int number = 1;
    for (Cable cable : topology.cables()) {
      Port first = new Port(cable.from(), cable.to(), number++, 1, cable.mtu());
      ports.addAll(List.of(first, first.otherEnd()));
    }
  }

  List<Port> portsOf(String node) {
    return ports.stream().filter(port -> port.node().equals(node)).toList();
  }

  /** Makes a veth pair, run in the port's node. The other end goes to a process's namespace. */
  static String cableCommand(Port port, long peerPid) {
    return "link add %s type veth peer %s netns %d"
        .formatted(describe(port), describe(port.otherEnd()), peerPid);
  }

  private static String describe(Port port) {
    return "name " + port.interfaceName() + " address " + port.macText() + " mtu " + port.mtu();
  }

  List<String> nodeCommands(String node) {
    List<Port> own = portsOf(node);
    List<String> commands = new ArrayList<>(List.of("link set lo up"));
    for (Port port : own) {
      commands.add("address add " + port.address() + "/64 dev " + port.interfaceName() + " nodad");
      commands.add("link set " + port.interfaceName() + " up");
    }
    if (own.size() == 1) {
      commands.add("route add default via " + own.get(0).otherEnd().address());
    } else {
      commands.addAll(routes(own));
    }
    return commands;
  }

  /** Walks outwards from a node, and routes each link through the port that reached it first. */
  private List<String> routes(List<Port> own) {
    record Reached(String node, Port through) {}

    Set<Integer> routedLinks = new HashSet<>();
    Deque<Reached> frontier = new ArrayDeque<>();
    for (Port port : own) {
      routedLinks.add(port.linkNumber());
      frontier.add(new Reached(port.peer(), port));
    }
    List<String> commands = new ArrayList<>();
    while (!frontier.isEmpty()) {
      Reached reached = frontier.remove();
      for (Port port : portsOf(reached.node())) {
        if (routedLinks.add(port.linkNumber())) {
          Port gateway = reached.through().otherEnd();
          commands.add("route add " + port.prefix() + " via " + gateway.address());
          frontier.add(new Reached(port.peer(), reached.through()));
        }
      }
    }
    return commands;
  }
}
