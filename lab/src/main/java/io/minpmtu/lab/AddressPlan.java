package io.minpmtu.lab;

import io.minpmtu.codec.IpPrefix;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.lab.Topology.Cable;
import io.minpmtu.lab.Topology.Node;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.ToIntFunction;
import java.util.stream.Collectors;

/** The links, addresses and shortest-path routes of a topology, as lines for {@code ip -batch}. */
public final class AddressPlan {
  private static final int UNREACHABLE = Integer.MAX_VALUE;

  private final List<Cable> cables;
  private final Set<String> routers;
  private final List<Port> ports = new ArrayList<>();

  public AddressPlan(Topology topology) {
    cables = topology.cables();
    routers =
        topology.nodes().stream()
            .filter(node -> node.role().forwards())
            .map(Node::name)
            .collect(Collectors.toSet());
    int number = 1;
    for (Cable cable : cables) {
      ports.add(new Port(cable.from(), cable.to(), number, 1, cable.mtuAt(cable.from())));
      ports.add(new Port(cable.to(), cable.from(), number++, 2, cable.mtuAt(cable.to())));
    }
  }

  public List<Port> portsOf(String node) {
    return ports.stream().filter(port -> port.node().equals(node)).toList();
  }

  Cable cableOf(Port port) {
    return cables.get(port.linkNumber() - 1);
  }

  /** Makes a veth pair, run at its first end. The other end goes to a process's namespace. */
  String cableCommand(Port port, long peerPid) {
    return "link add %s type veth peer %s netns %d"
        .formatted(veth(port), veth(port.otherEnd()), peerPid);
  }

  /** The name, address and MTU of the veth device at a port. */
  String veth(Port port) {
    Cable cable = cableOf(port);
    return (cable.isVxlan() ? "name " + underlayName(port) : describe(port))
        + " mtu "
        + (port.end() == 1 ? cable.mtu() : cable.toMtu());
  }

  private static String describe(Port port) {
    return "name " + port.interfaceName() + " address " + port.macText();
  }

  private static String underlayName(Port port) {
    return "ul-" + port.peer();
  }

  private static String underlayAddress(Port port) {
    return "192.0.2." + (128 + 2 * port.linkNumber() + port.end() - 1);
  }

  private List<String> tunnelCommands(String node) {
    List<String> commands = new ArrayList<>();
    for (Port port : portsOf(node)) {
      if (cableOf(port).isVxlan()) {
        commands.add("address add " + underlayAddress(port) + "/31 dev " + underlayName(port));
        commands.add("link set " + underlayName(port) + " up");
        commands.add(
            "link add %s mtu %d type vxlan id %d dstport 4789 remote %s"
                .formatted(
                    describe(port),
                    port.mtu(),
                    port.linkNumber(),
                    underlayAddress(port.otherEnd())));
      }
    }
    return commands;
  }

  private static IpPrefix prefixOf(Port port, IpVersion version) {
    return version == IpVersion.V4
        ? new IpPrefix(port.ipv4Address(), IpPrefix.MAX_LENGTH - 1)
        : port.prefix();
  }

  List<String> nodeCommands(String node) {
    List<Port> own = portsOf(node);
    List<String> commands = tunnelCommands(node);
    commands.add("link set lo up");
    for (Port port : own) {
      commands.add("address add " + port.address() + "/64 dev " + port.interfaceName() + " nodad");
      commands.add("address add " + port.ipv4Address() + "/31 dev " + port.interfaceName());
      commands.add("link set " + port.interfaceName() + " up");
      if (cableOf(port).isShaped()) {
        commands.addAll(neighbourCommands(port));
      }
    }
    for (IpVersion version : IpVersion.values()) {
      if (own.size() == 1) {
        String everything = version == IpVersion.V4 ? "0.0.0.0/0" : "::/0";
        commands.add("route add " + everything + " via " + own.get(0).otherEnd().address(version));
      } else {
        commands.addAll(routes(own, version));
      }
    }
    return commands;
  }

  /** Over a link with delay, neighbour discovery would add a round trip to the first packet's. */
  private static List<String> neighbourCommands(Port port) {
    Port far = port.otherEnd();
    return Arrays.stream(IpVersion.values())
        .map(
            version ->
                "neighbour replace %s lladdr %s dev %s nud permanent"
                    .formatted(far.address(version), far.macText(), port.interfaceName()))
        .toList();
  }

  /** Adds a route to each remote link. Ports at the same least distance share it by ECMP. */
  private List<String> routes(List<Port> own, IpVersion version) {
    Map<Port, int[]> distances =
        own.stream().collect(Collectors.toMap(port -> port, this::linkDistances));
    List<String> commands = new ArrayList<>();
    for (Port far : ports) {
      int link = far.linkNumber();
      ToIntFunction<Port> distance = port -> Objects.requireNonNull(distances.get(port))[link];
      int least = own.stream().mapToInt(distance).min().orElse(UNREACHABLE);
      if (far.end() == 1 && least > 0 && least < UNREACHABLE) {
        commands.add(
            own.stream()
                .filter(port -> distance.applyAsInt(port) == least)
                .map(port -> " nexthop via " + port.otherEnd().address(version))
                .collect(Collectors.joining("", "route add " + prefixOf(far, version), "")));
      }
    }
    return commands;
  }

  /** For each link's number, how many routers lie on the way to it through this port. */
  private int[] linkDistances(Port through) {
    int[] distances = new int[cables.size() + 1];
    Arrays.fill(distances, UNREACHABLE);
    distances[through.linkNumber()] = 0;
    Deque<Port> frontier = new ArrayDeque<>(List.of(through));
    while (!frontier.isEmpty()) {
      Port reached = frontier.remove();
      if (!routers.contains(reached.peer())) {
        continue;
      }
      for (Port next : portsOf(reached.peer())) {
        if (distances[next.linkNumber()] == UNREACHABLE) {
          distances[next.linkNumber()] = distances[reached.linkNumber()] + 1;
          frontier.add(next);
        }
      }
    }
    return distances;
  }
}
