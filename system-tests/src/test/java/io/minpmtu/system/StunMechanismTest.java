package io.minpmtu.system;

import static io.minpmtu.system.support.Eventually.eventually;
import static io.minpmtu.system.support.TwoAgents.status;
import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpProtocol;
import io.minpmtu.codec.Ipv6Packet;
import io.minpmtu.codec.StunMessage;
import io.minpmtu.codec.StunMessage.Kind;
import io.minpmtu.codec.StunPmtud;
import io.minpmtu.codec.TransactionId;
import io.minpmtu.codec.UdpDatagram;
import io.minpmtu.lab.Child;
import io.minpmtu.lab.Topology.Role;
import io.minpmtu.lab.traffic.WireTap;
import io.minpmtu.system.support.TwoAgents;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The mechanisms of the STUN draft, and the shared secret. */
class StunMechanismTest {
  private static final IpAddress SENDER = IpAddress.of("2001:db8:1::1");

  @RegisterExtension final TwoAgents lab = new TwoAgents();

  /** The UDP packets that pass the tap until it is quiet for a second. */
  private static List<Ipv6Packet> drain(WireTap tap) throws IOException {
    List<Ipv6Packet> packets = new ArrayList<>();
    while (true) {
      Ipv6Packet packet =
          tap.nextPacket(any -> any.protocol() == IpProtocol.UDP, Duration.ofSeconds(1));
      if (packet == null) {
        return packets;
      }
      packets.add(packet);
    }
  }

  private static String firstWord(Ipv6Packet packet) {
    return packet.payload().toString().substring(16, 20);
  }

  @ParameterizedTest
  @CsvSource({
    "binding,           0001 0101",
    "simple,            0001 0101 2001 2101",
    "complete-checksum, 0001 0101 2011 2002 2102",
    "complete-sequence, 0001 0101 ffff 2002 2102"
  })
  void eachIsExactAndKeepsItsRepliesSmall(String mechanism, String types) throws IOException {
    lab.blackHole(Role.KERNEL_ROUTER).setBottleneck(5431);
    WireTap tap = lab.tapSender();

    Map<String, Object> report = lab.probe("--mechanism", mechanism);

    assertThat(report).containsEntry("pmtu", 5431);

    List<Ipv6Packet> packets = drain(tap);
    // The Complete mechanism sends a size that is alone in its burst as the Simple one does.
    String allowed = types + (mechanism.startsWith("complete") ? " 2001 2101" : "");
    assertThat(packets)
        .map(StunMechanismTest::firstWord)
        .contains(types.split(" "))
        .isSubsetOf(allowed.split(" "));
    assertThat(packets).allMatch(packet -> packet.source().equals(SENDER) || packet.length() < 640);
  }

  @Test
  void withASecretOnlyThoseWhoHaveItGetAnAnswer(@TempDir Path files) throws IOException {
    String secret = Files.writeString(files.resolve("unix"), "open sesame\n").toString();
    String same = Files.writeString(files.resolve("windows"), "\uFEFFopen sesame\r\n").toString();
    lab.blackHole(Role.KERNEL_ROUTER, "--secret-file", secret);
    Child stranger = lab.sender().startMinpmtu("probe", "--via=agent", lab.peer());

    for (String mechanism : List.of("binding", "complete-sequence")) {
      assertThat(lab.probe("--secret-file", same, "--mechanism", mechanism))
          .containsEntry("pmtu", 1500);
    }

    assertThat(stranger.awaitExit()).isEqualTo(1);
    assertThat(stranger.err().text()).contains("no answer", "secret");
  }

  @Test
  void anAgentProbesBackWithinItsWatchedPrefixesUntilTheProberIsGone() throws IOException {
    lab.blackHole(Role.KERNEL_ROUTER, "--watch=2001:db8:1::/64", "--probe-interval=300ms");
    lab.node("r2").startMinpmtu("agent", "--peer", lab.peer()).awaitLog("path MTU 9000");

    Child agent = lab.startAgent("--peer", lab.peer());

    lab.receiversAgent().awaitLog(SENDER + ": path MTU 1500");
    assertThat(status(lab.receiver()))
        .singleElement()
        .satisfies(path -> assertThat(path).containsEntry("source", "probed-us"));
    assertThat(lab.receiver().ip("route get " + SENDER)).contains("mtu 1500");

    agent.terminate();
    eventually(() -> assertThat(lab.receiver().ip("route show proto 92")).isEmpty());
  }

  @Test
  void aProbeFromASourceThatDoesNotAnswerDrawsLessThanItBrought() throws IOException {
    lab.blackHole(Role.KERNEL_ROUTER, "--watch=2001:db8:1::/64");
    WireTap tap = lab.tapSender();
    IpAddress peer = lab.receiver().address();
    StunMessage probe =
        new StunMessage(StunPmtud.PROBE, Kind.REQUEST, new TransactionId(1, 2), List.of());
    Bytes udp = new UdpDatagram(9268, 9268, probe.paddedTo(256).toBytes()).toBytes(SENDER, peer);
    Ipv6Packet packet = new Ipv6Packet(SENDER, peer, 64, null, IpProtocol.UDP, udp);

    tap.send(packet.toBytes());

    List<Ipv6Packet> drawn = drain(tap);
    assertThat(drawn).map(StunMechanismTest::firstWord).containsExactlyInAnyOrder("2101", "0001");
    assertThat(drawn.stream().mapToInt(Ipv6Packet::length).sum()).isLessThan(packet.length());
    assertThat(status(lab.receiver())).isEmpty();
  }
}
