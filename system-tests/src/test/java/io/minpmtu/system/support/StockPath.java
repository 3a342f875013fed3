package io.minpmtu.system.support;

import com.fasterxml.jackson.jr.ob.JSON;
import io.minpmtu.lab.Child;
import io.minpmtu.lab.Commands;
import io.minpmtu.lab.Lab;
import io.minpmtu.lab.LabNode;
import io.minpmtu.lab.Topology;
import io.minpmtu.lab.Topology.Role;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** A lab for one test, with nothing of ours running on {@code receiver}. */
public final class StockPath implements AfterEachCallback {
  private Lab lab;
  private List<String> prefix = List.of();

  /** A line of plain Linux routers that send no Packet Too Big. */
  public StockPath silent(Integer... mtus) throws IOException {
    line(Role.KERNEL_ROUTER, mtus);
    for (int i = 1; i < mtus.length; i++) {
      node("r" + i).filterPacketTooBig();
    }
    return this;
  }

  public StockPath line(Role routers, Integer... mtus) throws IOException {
    return build(Topology.line(Collections.nCopies(mtus.length - 1, routers), List.of(mtus)));
  }

  /** {@code r1} has two ways to {@code r2}: by {@code wide}, and by {@code narrow} with 1500. */
  public StockPath diamond() throws IOException {
    List<Topology.Node> nodes = new ArrayList<>();
    Stream.of("sender", "receiver").forEach(name -> nodes.add(new Topology.Node(name, Role.HOST)));
    Stream.of("r1", "wide", "narrow", "r2")
        .forEach(name -> nodes.add(new Topology.Node(name, Role.KERNEL_ROUTER)));
    build(
        new Topology(
            nodes,
            List.of(
                new Topology.Cable("sender", "r1", 9000),
                new Topology.Cable("r1", "wide", 9000),
                new Topology.Cable("r1", "narrow", 9000),
                new Topology.Cable("wide", "r2", 9000),
                new Topology.Cable("narrow", "r2", 1500),
                new Topology.Cable("r2", "receiver", 9000))));
    node("narrow").filterPacketTooBig();
    // The way back is wide.
    node("r2").ip("route replace 2001:db8:1::/64 via 2001:db8:4::1");
    return this;
  }

  public StockPath build(Topology topology) throws IOException {
    lab = Lab.build(topology);
    prefix = List.of();
    return this;
  }

  @Override
  public void afterEach(ExtensionContext context) {
    if (lab != null) {
      lab.close();
    }
  }

  public Lab lab() {
    return lab;
  }

  public LabNode node(String name) {
    return lab.node(name);
  }

  public String peer() {
    return node("receiver").address().toString();
  }

  /** The receiver's address in each version of IP. */
  public List<String> peers() {
    return List.of(peer(), ipv4Peer());
  }

  public String ipv4Peer() {
    return node("receiver").ports().get(0).ipv4Address().toString();
  }

  /** Adds a rule to a node's chain for this hook. */
  public void filter(String node, String hook, String rule) throws IOException {
    node(node)
        .nft(
            "add table inet site",
            "add chain inet site %1$s { type filter hook %1$s priority 0; }".formatted(hook),
            "add rule inet site " + hook + " " + rule);
  }

  /** From here on, the sender's commands lack CAP_NET_RAW. */
  public void dropPrivilege() {
    prefix = List.of("setpriv", "--bounding-set=-net_raw", "--inh-caps=-net_raw");
  }

  /** Starts a minpmtu command on the sender. */
  public Child start(String words) throws IOException {
    List<String> command = new ArrayList<>(prefix);
    command.addAll(Commands.minpmtu(words.split(" ")));
    return node("sender").start(command);
  }

  /** What a command that must succeed says of the receiver. */
  public Map<String, Object> json(String words) throws IOException {
    return json(words, peer());
  }

  public Map<String, Object> json(String words, String host) throws IOException {
    return JSON.std.mapFrom(start(words + " --json " + host).awaitSuccess());
  }
}
