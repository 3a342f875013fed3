package io.minpmtu.system.differential;

import static io.minpmtu.system.support.Packet.PLAIN;
import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.Ethernet;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpProtocol;
import io.minpmtu.lab.Child;
import io.minpmtu.lab.Commands;
import io.minpmtu.lab.Lab;
import io.minpmtu.lab.LabNode;
import io.minpmtu.lab.Topology;
import io.minpmtu.lab.Topology.Role;
import io.minpmtu.lab.traffic.WireTap;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Stream;

/** A router between a sender and three exits, with a tap on each, and what it did with packets. */
final class Network implements Closeable {
  /** The first two have the same MTU, so that equal paths may use either. */
  static final List<String> EXITS = List.of("a", "b", "c");

  static final int SMALL_MTU = 1400;
  static final int LARGE_MTU = 1500;

  private static final int MARKER = 0xFFFFF;
  private static final int QUOTE = Ethernet.HEADER_LENGTH + 48;

  private final Lab lab;
  private final WireTap sender;
  private final Map<String, WireTap> exits = new LinkedHashMap<>();

  Network(boolean isOurs) throws IOException {
    List<Topology.Node> nodes = new ArrayList<>();
    Stream.of("sender", "a", "b", "c")
        .forEach(name -> nodes.add(new Topology.Node(name, Role.HOST)));
    nodes.add(new Topology.Node("r1", Role.KERNEL_ROUTER));
    List<Topology.Cable> cables =
        List.of(
            new Topology.Cable("sender", "r1", 9000),
            new Topology.Cable("r1", "a", LARGE_MTU),
            new Topology.Cable("r1", "b", LARGE_MTU),
            new Topology.Cable("r1", "c", SMALL_MTU));
    lab = Lab.build(new Topology(nodes, cables));
    sender = new WireTap(lab, lab.node("sender").portTo("r1"));
    for (String exit : EXITS) {
      exits.put(exit, new WireTap(lab, lab.node(exit).portTo("r1")));
    }
    // Only errors of type 0 are rate-limited, and there are none.
    router().setIpv6(0, "icmp/ratemask");
    router().ip(RandomRoutes.neighbours().toArray(String[]::new));
    if (isOurs) {
      router().start(router().routerCommand("--icmp-burst", "1000000")).awaitLog(Commands.READY);
    }
    sender.awaitReady();
    for (WireTap exit : exits.values()) {
      exit.awaitReady();
    }
  }

  LabNode router() {
    return lab.node("r1");
  }

  /** Runs {@code ip} commands, some of which the kernel will refuse. */
  void change(List<String> commands) throws IOException {
    router().start(List.of("ip", "-force", "-batch", "-")).feed(commands).awaitExit();
  }

  /** What came of the packets, by their flow labels. One that was dropped in silence is absent. */
  Map<Integer, String> pass(List<Bytes> packets) throws IOException {
    for (Bytes packet : packets) {
      sender.send(packet);
    }
    Map<Integer, String> outcomes = new TreeMap<>();
    for (String exit : EXITS) {
      sender.send(marker(router().portTo(exit).otherEnd().address().high(), 64));
      readUntilMarker(
          exits.get(exit), Ethernet.HEADER_LENGTH, frame -> forwarded(exit, frame), outcomes);
    }
    sender.send(marker(router().portTo("a").address().high(), 1));
    readUntilMarker(sender, QUOTE, Network::refused, outcomes);
    return outcomes;
  }

  private static Bytes marker(long prefix, int hopLimit) {
    String to = new IpAddress(prefix, RandomRoutes.GATEWAY).toString();
    return RandomPackets.labelled(PLAIN.to(to).withHopLimit(hopLimit), 0, MARKER);
  }

  /** Order is kept, so whatever the packets before the marker caused has then been seen. */
  private static void readUntilMarker(
      WireTap tap, int packetStart, Function<Bytes, String> describe, Map<Integer, String> outcomes)
      throws IOException {
    while (true) {
      Bytes frame = tap.nextFrame(Child.TIMEOUT);
      assertThat(frame).as("the marker").isNotNull();
      String outcome = describe.apply(frame);
      int label = outcome == null ? 0 : frame.asBuffer().getInt(packetStart) & 0xFFFFF;
      if (label == MARKER) {
        return;
      } else if (label != 0) {
        outcomes.merge(label, outcome, (first, second) -> first + " and " + second);
      }
    }
  }

  /** The link, the next hop and every byte but those of Min-PMTU. Equal paths read alike. */
  private static String forwarded(String exit, Bytes frame) {
    long nextHop = Ethernet.address(frame.asBuffer(), 0);
    if (!RandomRoutes.isNeighbour(nextHop)) {
      return null;
    }
    String hex = frame.toString();
    String way =
        RandomRoutes.isEqualPath(nextHop)
            ? "either way of pair " + (nextHop & 0xF)
            : "link " + exit + ", addresses " + hex.substring(0, 24);
    return "sent by " + way + ": " + hex.substring(24).replaceAll("3004(....)abcd", "3004----abcd");
  }

  /** The whole error, but for the flow label that the kernel makes up for it. */
  private static String refused(Bytes frame) {
    ByteBuffer bytes = frame.asBuffer();
    boolean isError =
        frame.length() >= QUOTE + 4 && bytes.get(20) == IpProtocol.ICMPV6 && bytes.get(54) > 0;
    return isError
        ? "error " + bytes.get(54) + "/" + bytes.get(55) + ": " + frame.toString().substring(36)
        : null;
  }

  @Override
  public void close() {
    lab.close();
  }
}
