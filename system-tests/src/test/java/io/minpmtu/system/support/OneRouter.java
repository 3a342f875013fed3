package io.minpmtu.system.support;

import static io.minpmtu.system.support.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.Ethernet;
import io.minpmtu.codec.Icmpv6Error;
import io.minpmtu.codec.IpPrefix;
import io.minpmtu.codec.IpProtocol;
import io.minpmtu.codec.Ipv6Packet;
import io.minpmtu.codec.MalformedPacketException;
import io.minpmtu.lab.Child;
import io.minpmtu.lab.Commands;
import io.minpmtu.lab.Lab;
import io.minpmtu.lab.LabNode;
import io.minpmtu.lab.Topology;
import io.minpmtu.lab.Topology.Role;
import io.minpmtu.lab.traffic.ManyRoutes;
import io.minpmtu.lab.traffic.WireTap;
import java.io.IOException;
import java.lang.reflect.Method;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.extension.AfterAllCallback;
import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.InvocationInterceptor;
import org.junit.jupiter.api.extension.ReflectiveInvocationContext;

/**
 * {@code sender ==9216== r1 --1500-- receiver}, with a tap on each host, for one test class.
 *
 * <p>Some kernels cannot run assist mode without BPF. There the router must refuse to start, and
 * each test of the class checks that refusal in place of its own steps.
 */
public final class OneRouter implements BeforeAllCallback, AfterAllCallback, InvocationInterceptor {
  public static final String QUEUE_REFUSAL = "this kernel drops a packet whose Hop-by-Hop header";
  public static final String SENDER = "2001:db8:1::1";
  public static final String RECEIVER = "2001:db8:2::2";

  private static final Duration PATIENCE = Duration.ofSeconds(15);

  private final String[] routerFlags;
  private boolean mayUseBpf = true;
  private boolean hasRefused;
  private Lab lab;
  private Child process;
  private WireTap atSender;
  private WireTap atReceiver;

  public OneRouter(String... routerFlags) {
    this.routerFlags = routerFlags;
  }

  public OneRouter withoutBpf() {
    mayUseBpf = false;
    return this;
  }

  @Override
  public void beforeAll(ExtensionContext context) throws IOException {
    lab = Lab.build(Topology.line(List.of(Role.KERNEL_ROUTER), List.of(9216, 1500)));
    start("");
    atSender = new WireTap(lab, sender().portTo("r1"));
    tapReceiver();
    atSender.awaitReady();
    try {
      process.awaitLog(Commands.READY);
    } catch (IOException notReady) {
      if (!process.err().text().contains(QUEUE_REFUSAL)) {
        throw notReady;
      }
      assertKernelDropsWhatAQueueChanged();
      hasRefused = true;
    }
  }

  @Override
  public void interceptTestMethod(
      Invocation<Void> test, ReflectiveInvocationContext<Method> method, ExtensionContext context)
      throws Throwable {
    if (hasRefused) {
      test.skip();
      assertRefusedAndLeftTheKernelForwarding();
    } else {
      test.proceed();
    }
  }

  @Override
  public void interceptTestTemplateMethod(
      Invocation<Void> test, ReflectiveInvocationContext<Method> method, ExtensionContext context)
      throws Throwable {
    interceptTestMethod(test, method, context);
  }

  private void assertRefusedAndLeftTheKernelForwarding() throws IOException {
    assertThat(process.awaitExit()).isEqualTo(2);
    assertThat(process.err().text())
        .containsSubsequence(QUEUE_REFUSAL, "grant CAP_BPF", "--mode userspace");
    assertThat(router().run("nft", "list", "ruleset")).isEmpty();
    assertThat(pass(Packet.withMinPmtu(9000))).isEqualTo(Packet.withMinPmtu(9000).afterOneHop());
  }

  /** Shows with forwarded packets, and without the router's own trial, that a refusal is right. */
  public void assertKernelDropsWhatAQueueChanged() throws IOException {
    String java = System.getProperty("java.home") + "/bin/java";
    String classPath = System.getProperty("java.class.path");
    try (Child editor =
        router()
            .start(
                List.of(
                    java,
                    "-XX:TieredStopAtLevel=1",
                    "-cp",
                    classPath,
                    QueueEditor.class.getName()))) {
      editor.awaitLog(Commands.READY);
      assertThat(pass(Packet.withMinPmtu(1280))).isEqualTo(Packet.withMinPmtu(1280).afterOneHop());
      editor.awaitLog(QueueEditor.RELEASED);
      send(Packet.withMinPmtu(9000));
      editor.awaitLog(QueueEditor.RELEASED);
      assertOnlyANewPacketArrives();
    }
  }

  @Override
  public void afterAll(ExtensionContext context) {
    if (lab != null) {
      lab.close();
    }
  }

  private void start(String javaOptions, String... moreFlags) throws IOException {
    List<String> command = router().routerCommand(routerFlags);
    command.addAll(List.of(moreFlags));
    command.addAll(0, List.of("env", "MINPMTU_JAVA_OPTS=-XX:TieredStopAtLevel=1 " + javaOptions));
    // The packaged service lacks these, and without them the BPF verifier is stricter.
    command.addAll(0, List.of("setpriv", "--bounding-set=-perfmon,-sys_admin", "--inh-caps=-all"));
    process = router().start(mayUseBpf ? command : Commands.withoutBpf(command));
  }

  public void restart(String javaOptions, String... moreFlags) throws IOException {
    process.close();
    start(javaOptions, moreFlags);
    process.awaitLog(Commands.READY);
  }

  /** The status and the text of {@code /healthz}. */
  public String health() throws IOException {
    String url = "http://[::1]:9269/healthz";
    return router().run("curl", "-sS", "--noproxy", "*", "-w", "%{http_code}", url);
  }

  /** Adds this many routes towards the receiver. */
  public List<IpPrefix> addManyRoutes(int count) throws IOException {
    List<IpPrefix> prefixes = ManyRoutes.prefixes(count);
    router()
        .ip(
            prefixes.stream()
                .map(to -> "route add " + to + " via " + RECEIVER)
                .toArray(String[]::new));
    return prefixes;
  }

  public void assertLowers() throws IOException {
    assertThat(pass(Packet.withMinPmtu(9000))).isEqualTo(Packet.withMinPmtu(1500).afterOneHop());
  }

  /** Waits until a packet goes through our process, and not through the kernel's forwarding. */
  public void awaitForwardingInUserSpace() throws IOException {
    eventually(
        () -> {
          Counts counts = counts();
          assertLowers();
          assertThat(counts.kernel("Ip6OutForwDatagrams")).isZero();
        });
  }

  /** A link that is made again needs a new tap. */
  public void tapReceiver() throws IOException {
    atReceiver = new WireTap(lab, receiver().portTo("r1")).awaitReady();
  }

  public Lab lab() {
    return lab;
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
    ByteBuffer packet = nextFrame().asBuffer().position(Ethernet.HEADER_LENGTH);
    return Bytes.read(packet, packet.remaining());
  }

  /** The MAC address that a packet is sent on to. */
  public long nextHopOf(Packet packet) throws IOException {
    send(packet);
    return Ethernet.address(nextFrame().asBuffer(), 0);
  }

  private Bytes nextFrame() throws IOException {
    while (true) {
      Bytes frame = atReceiver.nextFrame(PATIENCE);
      assertThat(frame).as("a packet at the receiver; %s", process.err().text()).isNotNull();
      if (frame.asBuffer().getInt(Ethernet.HEADER_LENGTH) == Packet.FIRST_WORD) {
        return frame;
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
