package io.minpmtu.lab;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** Nodes and the links between them. {@link AddressPlan} derives everything else. */
public record Topology(List<Node> nodes, List<Cable> cables) {
  private static final int MAX_CABLES = 255;

  /** What a node does with packets for others. */
  public enum Role {
    HOST,
    /** The kernel forwards, and no process of ours runs. */
    KERNEL_ROUTER,
    ROUTER,
    /** Our router with option processing off. */
    LEGACY_ROUTER
  }

  /** A network namespace. Its name goes into its neighbours' interface names. */
  public record Node(String name, Role role) {
    public Node {
      if (!name.matches("[a-z][a-z0-9]{0,11}")) {
        throw new IllegalArgumentException(
            "node name '" + name + "' is not 1 to 12 lower-case letters and digits");
      }
    }
  }

  /** A veth pair with the same MTU at both ends. */
  public record Cable(String from, String to, int mtu) {}

  public Topology {
    nodes = List.copyOf(nodes);
    cables = List.copyOf(cables);
    Set<String> names = new HashSet<>();
    for (Node node : nodes) {
      if (!names.add(node.name())) {
        throw new IllegalArgumentException("two nodes are called " + node.name());
      }
    }
    for (Cable cable : cables) {
      if (!names.contains(cable.from()) || !names.contains(cable.to())) {
        throw new IllegalArgumentException(cable + " leads to no node");
      }
    }
    if (cables.size() > MAX_CABLES) {
      throw new IllegalArgumentException("a lab has at most " + MAX_CABLES + " links");
    }
  }

  /** The line {@code sender, r1, r2 ... receiver}, with an MTU for each link. */
  public static Topology line(List<Role> routers, List<Integer> mtus) {
    if (mtus.size() != routers.size() + 1) {
      throw new IllegalArgumentException("a line has one more link than it has routers");
    }
    List<Node> nodes = new ArrayList<>(List.of(new Node("sender", Role.HOST)));
    routers.forEach(role -> nodes.add(new Node("r" + nodes.size(), role)));
    nodes.add(new Node("receiver", Role.HOST));
    List<Cable> cables = new ArrayList<>();
    for (int i = 0; i < mtus.size(); i++) {
      cables.add(new Cable(nodes.get(i).name(), nodes.get(i + 1).name(), mtus.get(i)));
    }
    return new Topology(nodes, cables);
  }
}
