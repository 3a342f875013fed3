package io.minpmtu.system;

import static io.minpmtu.system.support.Counts.dropped;
import static io.minpmtu.system.support.Eventually.eventually;
import static io.minpmtu.system.support.OneRouter.RECEIVER;
import static io.minpmtu.system.support.Packet.PLAIN;
import static io.minpmtu.system.support.Packet.withHopByHop;
import static io.minpmtu.system.support.Packet.withMinPmtu;
import static io.minpmtu.system.support.Ping.assertAnswered;
import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.codec.Bytes;
import io.minpmtu.system.support.Counts;
import io.minpmtu.system.support.OneRouter;
import java.io.IOException;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Links and frames that misbehave. After each, the router must go on. */
class RouterFieldCasesTest {
  @RegisterExtension static final OneRouter LAB = new OneRouter();

  private static final String TO_ROUTER = "020000000102 020000000101";

  @Test
  void countsAFullQueue() throws IOException {
    Counts counts = LAB.counts();
    LAB.assertOnlyANewPacketArrives();

    LAB.router().run("tc", "qdisc", "add", "dev", "to-receiver", "root", "pfifo", "limit", "0");
    LAB.send(PLAIN);
    counts.awaitRouter(dropped("send_queue_full"), 1);

    LAB.router().run("tc", "qdisc", "del", "dev", "to-receiver", "root");
    LAB.assertOnlyANewPacketArrives();
  }

  @Test
  void countsASendThatIsTooBig() throws IOException {
    // A packet for the kernel goes through the loopback link, whose MTU the router takes on trust.
    LAB.router()
        .ip(
            "route add 2001:db8:e::/64 from 2001:db8:1::/64 via " + RECEIVER,
            "link set lo mtu 1300");
    Counts counts = LAB.counts();

    LAB.send(PLAIN.to("2001:db8:e::1").ofSize(1400));

    counts.awaitRouter(dropped("send_too_big"), 1);
    LAB.assertOnlyANewPacketArrives();
  }

  @ParameterizedTest(name = "{0}")
  @CsvSource({
    "an 802.1Q tag,         020000000102 020000000101 8100 0064 86dd",
    "an 802.1ad tag,        020000000102 020000000101 88a8 0064 86dd",
    "another station's MAC, 020000000999 020000000101 86dd",
    "the broadcast MAC,     ffffffffffff 020000000101 86dd",
  })
  void doesNotRouteAFrameWith(String name, String header) throws IOException {
    LAB.sendFrame(Bytes.fromHex(header + PLAIN.toBytes()));

    LAB.assertOnlyANewPacketArrives();
  }

  @ParameterizedTest(name = "{0}")
  @CsvSource({
    "a header that runs past the packet,  3b05 3004 2328 0001",
    "an option that runs past the header, 3b00 3005 2328 0001",
    "half a header,                       3b00 3004",
  })
  void dropsAndCounts(String name, String header) throws IOException {
    Counts counts = LAB.counts();

    LAB.send(withHopByHop(header));

    counts.awaitRouter(dropped("malformed"), 1);
    LAB.assertOnlyANewPacketArrives();
  }

  @Test
  void trustsThePayloadLengthOnlyAsFarAsTheFrameGoes() throws IOException {
    String frame = TO_ROUTER + "86dd" + PLAIN.toBytes();
    Counts counts = LAB.counts();

    LAB.sendFrame(Bytes.fromHex(frame.substring(0, frame.length() - 2)));
    LAB.sendFrame(Bytes.fromHex(frame + "ffff"));

    assertThat(LAB.nextArrival()).isEqualTo(PLAIN.afterOneHop());
    counts.awaitRouter(dropped("malformed"), 1);
  }

  @Test
  void restsWhileALinkIsDownAndThenResumes() throws Exception {
    LAB.router().ip("link set to-receiver down");
    assertResting();

    bringUpRoutersEnd();
    assertForwardsBothWays();
  }

  @Test
  void restsWhileALinkIsGoneAndThenTakesItsSuccessor() throws Exception {
    LAB.router().ip("link del to-receiver");
    LAB.process().awaitLog("to-receiver is gone");
    assertResting();

    LAB.router()
        .ip("link add to-receiver type veth peer name to-r1 netns " + LAB.receiver().holderPid());
    LAB.receiver()
        .ip(
            "link set to-r1 up",
            "address add " + RECEIVER + "/64 dev to-r1 nodad",
            "route add default via 2001:db8:2::1");
    bringUpRoutersEnd();
    LAB.tapReceiver();
    assertForwardsBothWays();
  }

  @Test
  void takesNothingFromALinkWhoseIpv6IsSwitchedOff() throws IOException {
    LAB.router().setIpv6(1, "conf/to-sender/disable_ipv6");
    LAB.process().awaitLog("to-sender is gone or no longer routed");
    Counts counts = LAB.counts();

    LAB.send(PLAIN);
    eventually(() -> assertThat(counts.kernel("Ip6InDiscards")).isPositive());

    LAB.router().setIpv6(0, "conf/to-sender/disable_ipv6");
    LAB.router().ip("address add 2001:db8:1::2/64 dev to-sender nodad");
    LAB.awaitForwardingInUserSpace();
    LAB.assertOnlyANewPacketArrives();
  }

  private static void bringUpRoutersEnd() throws IOException {
    LAB.router()
        .ip("link set to-receiver up", "address add 2001:db8:2::1/64 dev to-receiver nodad");
  }

  private static void assertForwardsBothWays() throws IOException {
    eventually(() -> assertAnswered(LAB.sender(), RECEIVER));
    Counts counts = LAB.counts();
    assertAnswered(LAB.sender(), RECEIVER);
    assertThat(LAB.pass(withMinPmtu(9000))).isEqualTo(withMinPmtu(1500).afterOneHop());
    counts.awaitRouter("forwarded_packets_total", 3);
    assertThat(counts.kernel("Ip6OutForwDatagrams")).isZero();
  }

  /** This tells sleeping from spinning. The benchmark has the figure. */
  private static void assertResting() throws InterruptedException {
    Duration before = cpuTime();
    Thread.sleep(2000);
    assertThat(cpuTime().minus(before)).isLessThan(Duration.ofSeconds(1));
  }

  private static Duration cpuTime() {
    return LAB.process().handle().info().totalCpuDuration().orElseThrow();
  }
}
