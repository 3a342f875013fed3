package io.minpmtu.system.support;

import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.Ethernet;
import io.minpmtu.codec.Icmpv6Error;
import io.minpmtu.codec.IpProtocol;
import io.minpmtu.codec.Ipv6Packet;
import io.minpmtu.codec.MalformedPacketException;
import io.minpmtu.lab.Child;
import io.minpmtu.lab.Commands;
import io.minpmtu.lab.Lab;
import io.minpmtu.lab.LabNode;
import io.minpmtu.lab.Topology;
import io.minpmtu.lab.Topology.Role;
import io.minpmtu.lab.WireTap;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.extension.AfterAllCallback;
import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** {@code sender ==9216== r1 --1500-- receiver}, with a tap on each host, for one test class. */
public final class OneRouter implements BeforeAllCallback, AfterAllCallback {
  public static final String SENDER = "2001:db8:1::1";
  public static final String RECEIVER = "2001:db8:2::2";

  private static final Duration PATIENCE = Duration.ofSeconds(15);

  private final String[] routerFlags;
  private Lab lab;
  private Child process;
  private WireTap atSender;
  private WireTap atReceiver;

  public OneRouter(String... routerFlags) {
    this.routerFlags = routerFlags;
  }

  @Override
  public void beforeAll(ExtensionContext context) throws IOException {
    lab = Lab.build(Topology.line(List.of(Role.KERNEL_ROUTER), List.of(9216, 1500)));
    process = router().start(router().routerCommand(routerFlags));
    atSender = new WireTap(lab, sender().portTo("r1"));
    tapReceiver();
    atSender.awaitReady();
    process.awaitLog(Commands.READY);
  }

  @Override
  public void afterAll(ExtensionContext context) {
    if (lab != null) {
      lab.close();
    }
  }

  /** A link that is made again needs a new tap. */
  public void tapReceiver() throws IOException {
    atReceiver = new WireTap(lab, receiver().portTo("r1")).awaitReady();
  }

  public LabNode sender() {
    return lab.node("sender");
  }

  public LabNode router() {
    return lab.node("r1");
  }

  public LabNode receiver() {
    return lab.node("receiver");
  }

  public Child process() {
    return process;
  }

  public Counts counts() throws IOException {
    return new Counts(router());
  }

  public void setEgressMtu(int mtu) throws IOException {
    lab.setMtu("receiver", "r1", mtu);
  }

  public void send(Packet packet) throws IOException {
    atSender.send(packet.toBytes());
  }

  public void sendFrame(Bytes frame) throws IOException {
    atSender.sendFrame(frame);
  }

  /** Sends a packet, and gives the next that arrives. */
  public Bytes pass(Packet packet) throws IOException {
    send(packet);
    return nextArrival();
  }

  /** Order is kept, so if a new packet is the next to arrive, those before it were dropped. */
  public void assertOnlyANewPacketArrives() throws IOException {
    Packet marker = Packet.PLAIN.carrying(IpProtocol.NONE, "%016x".formatted(System.nanoTime()));
    assertThat(pass(marker)).isEqualTo(marker.afterOneHop());
  }

  /** The next {@link Packet} at the receiver. */
  public Bytes nextArrival() throws IOException {
    while (true) {
      Bytes frame = atReceiver.nextFrame(PATIENCE);
      assertThat(frame).as("a packet at the receiver; %s", process.err().text()).isNotNull();
      ByteBuffer packet = frame.asBuffer().position(Ethernet.HEADER_LENGTH).slice();
      if (packet.getInt(0) == Packet.FIRST_WORD) {
        return Bytes.read(packet, packet.remaining());
      }
    }
  }

  /** The next ICMPv6 error that the router sends to the sender. */
  public Icmpv6Error nextError() throws IOException {
    Ipv6Packet packet = atSender.nextPacket(OneRouter::isRoutersError, PATIENCE);
    assertThat(packet).as("an ICMPv6 error at the sender").isNotNull();
    try {
      return Icmpv6Error.parse(packet.payload().asBuffer());
    } catch (MalformedPacketException e) {
      throw new AssertionError(e);
    }
  }

  private static boolean isRoutersError(Ipv6Packet packet) {
    return packet.protocol() == IpProtocol.ICMPV6
        && packet.payload().asBuffer().get() > 0
        && !packet.source().toString().equals(RECEIVER);
  }
}
