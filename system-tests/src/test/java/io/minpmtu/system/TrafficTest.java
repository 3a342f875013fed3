package io.minpmtu.system;

import static io.minpmtu.system.support.Counts.dropped;
import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.lab.Iperf;
import io.minpmtu.lab.Iperf.Report;
import io.minpmtu.lab.Lab;
import io.minpmtu.lab.LabNode;
import io.minpmtu.lab.Topology;
import io.minpmtu.lab.Topology.Role;
import io.minpmtu.system.support.Counts;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** iperf3 through the router, with the offloads that the links come with. */
class TrafficTest {
  private static final String SENDER = "2001:db8:1::1";
  private static final String RECEIVER = "2001:db8:2::2";
  private static final long MEBIBYTE = 1 << 20;

  private static Lab lab;
  private static LabNode sender;
  private static LabNode receiver;
  private Counts counts;

  @BeforeAll
  static void build() throws IOException {
    lab = Lab.build(Topology.line(List.of(Role.ROUTER), List.of(9000, 9000)));
    sender = lab.node("sender");
    receiver = lab.node("receiver");
    addTunnel(sender, SENDER, RECEIVER, 1);
    addTunnel(receiver, RECEIVER, SENDER, 2);
  }

  private static void addTunnel(LabNode node, String local, String remote, int end)
      throws IOException {
    node.ip(
        "link add vx mtu 1430 type vxlan id 7 dstport 4789 local " + local + " remote " + remote,
        "link set vx up",
        "address add 2001:db8:6::" + end + "/64 dev vx");
    node.run("ip", "address", "add", "192.0.2." + (100 + end) + "/29", "dev", "vx");
  }

  @AfterAll
  static void close() {
    lab.close();
  }

  @BeforeEach
  void readCounters() throws IOException {
    counts = new Counts(lab.node("r1"));
  }

  @AfterEach
  void theRouterDidItAllAndTookNothingForTooBig() throws IOException {
    assertThat(counts.kernel("Ip6OutForwDatagrams")).isZero();
    assertThat(counts.router("forwarded_packets_total")).isPositive();
    for (String reason : List.of("too_big", "send_too_big", "send_failed", "unknown_offload")) {
      assertThat(counts.router(dropped(reason))).as(reason).isZero();
    }
  }

  private static void setMtu(int mtu) throws IOException {
    lab.setMtu("sender", "r1", mtu);
    lab.setMtu("receiver", "r1", mtu);
  }

  @ParameterizedTest(name = "MTU {0} {1}")
  @CsvSource({"1500, ''", "1500, --reverse", "9000, ''", "9000, --reverse"})
  void carriesTcpInCoalescedFrames(int mtu, String direction) throws IOException {
    setMtu(mtu);

    Report report = Iperf.run(sender, receiver, RECEIVER, "--bytes 64M " + direction);

    // The sender ends the test with some of its data still in the socket's buffer.
    long received = report.number("end.sum_received.bytes");
    assertThat(received).isGreaterThan(48 * MEBIBYTE);
    assertThat(counts.router("forwarded_packets_total")).isLessThan(received / mtu);
  }

  @ParameterizedTest(name = "{0} bytes")
  @CsvSource({"64", "1452", "8952"})
  void carriesUdpBothWaysOnceAndInOrder(int length) throws IOException {
    setMtu(9000);
    // 2000 datagrams a second.
    String flags = "--udp --reverse --time 1 --length " + length + " --bitrate " + length * 16_000;

    for (Report report :
        List.of(
            Iperf.run(sender, receiver, RECEIVER, flags),
            Iperf.run(receiver, sender, SENDER, flags))) {
      assertThat(report.number("end.streams.0.udp.packets")).isGreaterThan(100);
      // A duplicate counts as out of order too.
      assertThat(report.number("end.streams.0.udp.out_of_order")).isZero();
    }
  }

  @ParameterizedTest
  @CsvSource({"2001:db8:6::2", "192.0.2.102"})
  void carriesTcpInsideVxlan(String innerAddress) throws IOException {
    setMtu(1500);

    Report report = Iperf.run(sender, receiver, innerAddress, "--bytes 32M");

    assertThat(report.number("end.sum_received.bytes")).isGreaterThan(16 * MEBIBYTE);
    assertThat(receiver.statistics("snmp6"))
        .anyMatch(line -> line.matches("Udp6InCsumErrors\\s+0"));
    // InCsumErrors is the last figure for TCP.
    assertThat(receiver.statistics("snmp")).anyMatch(line -> line.matches("Tcp: [-\\d ]+ 0"));
  }
}
