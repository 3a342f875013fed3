package io.minpmtu.system;

import static io.minpmtu.system.support.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.lab.Child;
import io.minpmtu.lab.Commands;
import io.minpmtu.lab.LabNode;
import io.minpmtu.lab.Topology.Role;
import io.minpmtu.system.support.StockPath;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** TCP as a carrier, against Linux behind a stateful firewall that drops invalid packets. */
class TcpTest {
  private static final String SERVICE = "2001:db8:99::1";
  private static final String IPV4_SERVICE = "192.0.2.200";

  @RegisterExtension final StockPath path = new StockPath();
  @TempDir Path files;

  /** The server speaks first, and keeps all that it reads. */
  private void serve(LabNode node, int port, String moreOptions) throws IOException {
    Files.writeString(files.resolve("read"), "");
    node.start(
        List.of(
            "socat",
            "TCP6-LISTEN:" + port + ",fork,ipv6only=0,backlog=32" + moreOptions,
            "SYSTEM:echo hello; cat >>" + files.resolve("read")));
    eventually(() -> assertThat(node.run("ss", "-Htln")).contains(":" + port + " "));
  }

  private void admitOnly(String node, String hook, String match) throws IOException {
    for (String rule :
        List.of(
            "ct state invalid drop",
            "ct state established,related accept",
            "icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert } accept",
            match + " accept",
            "drop")) {
      path.filter(node, hook, rule);
    }
  }

  private void assertServerIsUntouched() throws IOException {
    for (String node : List.of("sender", "receiver")) {
      eventually(
          () ->
              assertThat(path.node(node).run("ss", "-Htn", "( dport = 443 or sport = 443 )"))
                  .isEmpty());
    }
    assertThat(files.resolve("read")).isEmptyFile();
  }

  @Test
  void aHostThatAdmitsOnlyTcp443IsMeasuredExactly() throws IOException {
    path.silent(9001, 1500, 9001);
    admitOnly("r2", "forward", "tcp dport 443");
    serve(path.node("receiver"), 443, "");

    assertThat(path.json("probe"))
        .containsAllEntriesOf(Map.of("pmtu", 1500, "via", "tcp", "tcp_mss", 8941, "exact_to", 1));
    assertThat(path.start("probe --via tcp https://" + path.ipv4Peer() + "/a").awaitSuccess())
        .contains("path MTU 1500", "an MSS of 8961", "via tcp");
    assertThat(
            path.json("trace --via tcp", "[" + path.peer() + "]:443").get("bottleneck").toString())
        .contains("after=2001:db8:1::2", "before=2001:db8:2::2", "packet_too_big=false");
    assertServerIsUntouched();
  }

  @Test
  void aServiceAddressThatIsTranslatedForTcpOnlyIsMeasuredAndTraced() throws IOException {
    path.line(Role.KERNEL_ROUTER, 1500, 1500, 1400, 1500);
    path.node("r1")
        .nft(
            "add table inet service",
            "add chain inet service in { type nat hook prerouting priority -100; }",
            "add rule inet service in ip6 daddr %s tcp dport 8443 dnat ip6 to [%s]:443"
                .formatted(SERVICE, path.peer()),
            "add rule inet service in ip daddr %s tcp dport 8443 dnat ip to %s:443"
                .formatted(IPV4_SERVICE, path.ipv4Peer()));
    admitOnly("r1", "forward", "tcp dport 443");
    serve(path.node("receiver"), 443, "");

    // The translator puts the service's address on the errors from behind it.
    for (String service : List.of("[" + SERVICE + "]", IPV4_SERVICE)) {
      assertThat(path.start("trace " + service + ":8443").awaitSuccess())
          .contains("It falls to 1400 on the link from hop 2 ", "Packet Too Big comes back from");
    }
    assertServerIsUntouched();
  }

  @Test
  void tcpShowsWhatAFirewallHidesFromPingThoughTheServerDefersItsAccept() throws IOException {
    path.silent(1500, 1500);
    admitOnly("r1", "forward", "tcp dport 443");
    path.node("r1")
        .nft(
            "insert rule inet site forward icmpv6 type echo-request accept",
            "insert rule inet site forward icmpv6 type echo-request meta length > 1300 drop");
    path.node("receiver").set(0, "ipv4/tcp_timestamps");
    serve(path.node("receiver"), 443, ",defer-accept=1");

    assertThat(path.json("probe"))
        .containsAllEntriesOf(Map.of("pmtu", 1500, "via", "tcp", "may_be_return_limit", false));
    assertServerIsUntouched();
  }

  @Test
  void saysWhyItCannotMeasure() throws IOException {
    path.silent(1500, 1500);
    serve(path.node("receiver"), 443, "");
    path.node("receiver").set(0, "ipv4/tcp_sack");

    Child probe = path.start("probe --via tcp %1$s [%1$s]:444".formatted(path.peer()));
    assertThat(probe.awaitExit()).isOne();
    assertThat(probe.err().text()).contains("SACK is off", "TCP port 444 refuses connections");
    assertServerIsUntouched();

    path.dropPrivilege();
    assertThat(path.start("probe --via tcp " + path.peer()).awaitLog("CAP_NET_RAW").awaitExit())
        .isEqualTo(2);
  }

  @Test
  void theAgentProbesOnlyThePortThatItsHostHasConnectedTo() throws IOException {
    LabNode sender = path.silent(9000, 1437, 9000).node("sender");
    LabNode receiver = path.node("receiver");
    admitOnly("r2", "forward", "meta l4proto tcp");
    path.filter("sender", "output", "tcp flags == syn tcp dport != { 443, 9270 } counter");
    serve(receiver, 443, "");
    // This listener closes after one connection, as that of passive FTP does.
    sender.start(List.of("socat", "TCP4-LISTEN:40000", "SYSTEM:echo hello; cat"));
    eventually(() -> assertThat(sender.run("ss", "-Htln")).contains(":40000 "));
    Child agent =
        sender
            .startMinpmtu(
                "agent", "--watch=2001:db8::/32", "--watch=192.0.2.0/24", "--probe-allow=::/0")
            .awaitLog(Commands.READY);
    // The far end of this one has a port that a server might have.
    String near = sender.ports().get(0).ipv4Address().toString();
    receiver.start(List.of("socat", "-", "TCP4:" + near + ":40000,sourceport=5000")).readLine();

    assertThat(
            sender.run(
                "curl",
                "-sSg",
                "--noproxy",
                "*",
                "http://[::1]:9270/probe?via=tcp&target=[" + path.peer() + "]:443"))
        .contains("\nprobe_path_mtu_bytes 1437.0\n", "\nprobe_tcp_mss_bytes 8940.0\n");
    agent.awaitLog(path.ipv4Peer() + ": no answer");
    assertThat(path.start("status").awaitSuccess()).doesNotContain(path.peer());

    try (Child client = sender.start(List.of("socat", "-", "TCP6:[" + path.peer() + "]:443"))) {
      assertThat(client.readLine()).isEqualTo("hello");
      agent.awaitLog(path.peer() + ": path MTU 1437 (no hint); by TCP");
      assertThat(path.start("status --json").awaitSuccess()).containsPattern("\"tcp_mss\": ?8940");
    }
    assertThat(sender.run("ip", "-6", "route", "show", "proto", "92")).contains("mtu 1437");
    assertThat(sender.run("nft", "list", "chain", "inet", "site", "output")).contains("packets 0 ");
    assertServerIsUntouched();
  }
}
