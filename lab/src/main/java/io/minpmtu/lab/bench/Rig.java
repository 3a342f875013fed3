package io.minpmtu.lab.bench;

import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.Ethernet;
import io.minpmtu.codec.IpProtocol;
import io.minpmtu.codec.Ipv6Address;
import io.minpmtu.codec.Ipv6Packet;
import io.minpmtu.codec.Ipv6View;
import io.minpmtu.codec.MinPmtuOption;
import io.minpmtu.codec.UdpDatagram;
import io.minpmtu.lab.Child;
import io.minpmtu.lab.Commands;
import io.minpmtu.lab.Lab;
import io.minpmtu.lab.LabNode;
import io.minpmtu.lab.Port;
import io.minpmtu.lab.Topology;
import io.minpmtu.lab.Topology.Role;
import io.minpmtu.lab.bench.RouterBenchmark.Rate;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Scanner;
import java.util.concurrent.locks.LockSupport;

/** A generator, a forwarding node and a sink. The kernel forwards until a router is started. */
final class Rig {
  static final Topology TOPOLOGY = Topology.line(List.of(Role.KERNEL_ROUTER), List.of(1500, 1500));

  /** A frame for this address is dropped on arrival, at the least cost there is. */
  private static final long NOBODY = 0x0200_0000_FFFFL;

  private static final String NOBODY_TEXT = "02:00:00:00:ff:ff";
  private static final int DISCARD_PORT = 9;
  private static final Duration DRAIN = Duration.ofMillis(100);

  private final LabNode forwarder;
  private final LabNode sink;
  private final Port source;
  private final Child generator;

  Rig(Lab lab, int generatorCpu) throws IOException {
    forwarder = lab.node("r1");
    sink = lab.node("receiver");
    source = lab.node("sender").portTo("r1");
    String egress = forwarder.portTo("receiver").interfaceName();
    forwarder.ip("neigh replace " + sink.address() + " lladdr " + NOBODY_TEXT + " dev " + egress);
    List<String> command = Commands.helper(GeneratorProcess.class, source.interfaceName());
    generator = lab.node("sender").start(Commands.onCpu(generatorCpu, command));
    generator.awaitLog(Commands.READY);
  }

  Child startRouter(int cpu) throws IOException {
    return forwarder.start(Commands.onCpu(cpu, forwarder.routerCommand())).awaitLog(Commands.READY);
  }

  Rate forward(int frameLength, Duration duration) throws IOException {
    return flood(frame(source.otherEnd().macAddress(), frameLength), duration);
  }

  /** What the generator can offer when nothing is done with its frames. */
  Rate discard(int frameLength, Duration duration) throws IOException {
    return flood(frame(NOBODY, frameLength), duration);
  }

  private Rate flood(Bytes frame, Duration duration) throws IOException {
    long before = framesAtSink();
    generator.writeLine(duration.toNanos() + " " + frame);
    pause(duration);
    long sent = Long.parseLong(generator.readLine());
    pause(DRAIN);
    double seconds = duration.toNanos() / 1e9;
    return new Rate(sent / seconds, (framesAtSink() - before) / seconds);
  }

  /** Each frame carries an option that the router must lower. */
  private Bytes frame(long macAddress, int length) {
    int headers =
        Ethernet.HEADER_LENGTH
            + Ipv6View.HEADER_LENGTH
            + MinPmtuOption.HEADER_LENGTH
            + UdpDatagram.HEADER_LENGTH;
    Ipv6Address from = source.address();
    Ipv6Address to = sink.address();
    Bytes udp =
        new UdpDatagram(49152, DISCARD_PORT, Bytes.zeros(length - headers)).toBytes(from, to);
    Ipv6Packet packet =
        new Ipv6Packet(from, to, 64, MinPmtuOption.request(9000), IpProtocol.UDP, udp);
    return Ethernet.frame(macAddress, source.macAddress(), packet.toBytes());
  }

  private long framesAtSink() throws IOException {
    String name = sink.portTo("r1").interfaceName() + ":";
    String line =
        sink.statistics("dev").stream().filter(any -> any.contains(name)).findAny().orElseThrow();
    // The columns begin with bytes and packets received.
    Scanner columns = new Scanner(line.substring(line.indexOf(':') + 1));
    columns.next();
    return columns.nextLong();
  }

  static void pause(Duration duration) {
    long end = System.nanoTime() + duration.toNanos();
    while (end - System.nanoTime() > 0) {
      LockSupport.parkNanos(end - System.nanoTime());
    }
  }
}
