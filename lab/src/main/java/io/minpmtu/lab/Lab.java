package io.minpmtu.lab;

import io.minpmtu.lab.Topology.Node;
import io.minpmtu.lab.Topology.Role;
import io.minpmtu.linux.Resources;
import java.io.Closeable;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;

/** A topology that is up, with its routers running. Closing it leaves nothing behind. */
public final class Lab implements Closeable {
  private final Spawner spawner;
  private final Map<String, LabNode> nodes = new HashMap<>();
  private final Map<String, Child> routers = new HashMap<>();

  private Lab(Topology topology, Spawner spawner) throws IOException {
    this.spawner = spawner;
    Namespaces namespaces = new Namespaces(spawner);
    AddressPlan plan = new AddressPlan(topology);
    for (Node node : topology.nodes()) {
      LabNode made = new LabNode(spawner, namespaces, plan.portsOf(node.name()));
      // Without duplicate address detection, a link is usable as soon as it is up.
      made.setIpv6(0, "conf/all/accept_dad", "conf/default/accept_dad");
      made.setIpv6(node.role() == Role.HOST ? 0 : 1, "conf/all/forwarding");
      nodes.put(node.name(), made);
    }
    for (Node node : topology.nodes()) {
      connect(node(node.name()));
    }
    for (Node node : topology.nodes()) {
      node(node.name()).ip(plan.nodeCommands(node.name()).toArray(String[]::new));
    }
    for (Node node : topology.nodes()) {
      startRouter(node);
    }
    for (Node node : topology.nodes()) {
      awaitLinks(node(node.name()));
    }
    for (Child router : routers.values()) {
      router.awaitLog(Commands.READY);
    }
  }

  public static Lab build(Topology topology) throws IOException {
    return Resources.assemble(resources -> new Lab(topology, resources.add(new Spawner())));
  }

  private void connect(LabNode node) throws IOException {
    for (Port port : node.ports()) {
      if (port.end() == 1) {
        node.ip(AddressPlan.cableCommand(port, node(port.peer()).holderPid()));
      }
    }
  }

  private void startRouter(Node node) throws IOException {
    LabNode router = node(node.name());
    if (node.role() == Role.ROUTER) {
      routers.put(node.name(), router.start(router.routerCommand()));
    } else if (node.role() == Role.LEGACY_ROUTER) {
      routers.put(node.name(), router.start(router.routerCommand("--ignore-option")));
    }
  }

  /** The kernel may take a second to notice a carrier. Asking about the link makes it look now. */
  private static void awaitLinks(LabNode node) throws IOException {
    long deadline = System.nanoTime() + Child.PATIENCE.toNanos();
    for (Port port : node.ports()) {
      String name = port.interfaceName();
      node.ip("link show " + name);
      while (!node.ip("address show " + name + " -tentative").contains("fe80")) {
        if (System.nanoTime() - deadline > 0) {
          throw new IOException(name + " of " + port.node() + " did not come up");
        }
      }
    }
  }

  public LabNode node(String name) {
    return Objects.requireNonNull(nodes.get(name), name);
  }

  /** Changes the MTU at both ends of the link between two nodes. */
  public void setMtu(String one, String other, int mtu) throws IOException {
    node(one).ip("link set " + node(one).portTo(other).interfaceName() + " mtu " + mtu);
    node(other).ip("link set " + node(other).portTo(one).interfaceName() + " mtu " + mtu);
  }

  /** The process of a node whose role is one of our routers. */
  public Child router(String name) {
    return Objects.requireNonNull(routers.get(name), name);
  }

  @Override
  public void close() {
    spawner.close();
  }
}
