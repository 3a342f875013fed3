package io.minpmtu.system;

import static io.minpmtu.system.support.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.lab.Child;
import io.minpmtu.lab.Commands;
import io.minpmtu.lab.Lab;
import io.minpmtu.lab.LabNode;
import io.minpmtu.lab.Port;
import io.minpmtu.lab.Topology;
import io.minpmtu.lab.Topology.Role;
import io.minpmtu.system.support.TwoAgents;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * {@code --forwarded} and {@code --safe-start} against the kernel, on {@code container == node ==
 * r2 --1400-- r3 == server}. The node masquerades, and the routers send no Packet Too Big.
 */
class ClampTest {
  private static final int BODY_LENGTH = 200_000;
  private static final int CURL_TIMED_OUT = 28;
  private static final String PROBES = "minpmtu_agent_probes_total";
  private static final String SERVER6 = "2001:db8:4::2";

  @TempDir Path files;
  private Lab lab;
  private LabNode container;
  private LabNode node;
  private LabNode server;
  private String server4;
  private List<Family> families;
  private String operatorsRules;

  /** The addresses are as a URL has them. */
  private record Family(String server, String node, int baseMss, int provenMss) {}

  @BeforeEach
  void build() throws IOException {
    Role router = Role.KERNEL_ROUTER;
    lab =
        Lab.build(Topology.line(List.of(router, router, router), List.of(9000, 9000, 1400, 9000)));
    container = lab.node("sender");
    node = lab.node("r1");
    server = lab.node("receiver");
    lab.node("r2").filterPacketTooBig();
    lab.node("r3").filterPacketTooBig();
    // A search by closed port would otherwise wait for the server's allowance of errors.
    server.set(0, "ipv4/icmp_ratelimit", "ipv4/icmp_ratemask", "ipv6/icmp/ratelimit");
    Port uplink = node.portTo("r2");
    server4 = server.ports().get(0).ipv4Address().toString();
    families =
        List.of(
            new Family("[" + SERVER6 + "]", "[" + uplink.address() + "]", 1220, 1340),
            new Family(server4, uplink.ipv4Address().toString(), 1160, 1360));
    node.nft(
        "table inet nat {",
        "chain out { type nat hook postrouting priority 100; iifname to-sender masquerade; }",
        "chain in { type nat hook prerouting priority -100;",
        "iifname to-r2 tcp dport 443 dnat ip6 to " + container.address(),
        "iifname to-r2 tcp dport 443 dnat ip to " + container.ports().get(0).ipv4Address(),
        "}; }");
    operatorsRules = rules();
    String header = "HTTP/1.0 200 OK\r\nContent-Length: " + BODY_LENGTH + "\r\n\r\n";
    Files.writeString(files.resolve("answer"), header + "x".repeat(BODY_LENGTH));
    String request = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=lab -keyout %s -out %s";
    server.run(request.formatted(files + "/key", files + "/certificate").split(" "));
    serveHttps(server);
    serveHttps(container);
    for (LabNode host : List.of(container, node, server)) {
      // This notes each MSS that arrives, after the agent's chain.
      host.nft(
          "table inet seen { set mss { typeof tcp option maxseg size; flags dynamic; }",
          "chain in { type filter hook input priority 200;",
          "iifname != lo tcp flags syn add @mss { tcp option maxseg size }; }; }");
    }
  }

  private void serveHttps(LabNode host) throws IOException {
    String listen =
        "OPENSSL-LISTEN:443,pf=ip6,ipv6only=0,fork,verify=0,key=%s/key,cert=%s/certificate";
    host.start(
        List.of(
            "socat",
            listen.formatted(files, files),
            "SYSTEM:read request; cat " + files + "/answer -"));
    eventually(() -> assertThat(host.run("ss", "-Htln")).contains(":443 "));
  }

  @AfterEach
  void close() {
    lab.close();
  }

  private String rules() throws IOException {
    return node.run("nft", "list", "table", "inet", "nat");
  }

  private String agentsTable() throws IOException {
    return node.run("nft", "list", "table", "inet", "minpmtu_agent");
  }

  private String tables() throws IOException {
    return node.run("nft", "list", "tables");
  }

  private List<String> agentCommand(String... flags) {
    List<String> command = new ArrayList<>(Commands.minpmtu("agent", "--probe-interval=1s"));
    // The last prefix lies within the first.
    command.addAll(List.of("--watch=2001:db8:4::/48", "--watch=" + server4 + "/32"));
    command.add("--watch=2001:db8:4::/64");
    command.addAll(List.of(flags));
    return command;
  }

  private Child startAgent(String... flags) throws IOException {
    return node.start(agentCommand(flags)).awaitLog(Commands.READY);
  }

  private static Child download(LabNode client, String host, int seconds) throws IOException {
    String command = "curl -ksS --noproxy * -o /dev/null -w %{size_download} -m " + seconds;
    return client.start(List.of((command + " https://" + host + "/body").split(" ")));
  }

  /** A download finishes, and this is the MSS that each end is told. */
  private static void assertDownload(LabNode client, LabNode far, String host, int mss)
      throws IOException {
    client.nft("flush set inet seen mss");
    far.nft("flush set inet seen mss");
    assertThat(download(client, host, 30).awaitSuccess()).isEqualTo(String.valueOf(BODY_LENGTH));
    assertThat(List.of(mssSeenBy(client), mssSeenBy(far)))
        .allSatisfy(seen -> assertThat(seen).contains("{ " + mss + " }"));
  }

  private static String mssSeenBy(LabNode host) throws IOException {
    return host.run("nft", "list", "set", "inet", "seen", "mss");
  }

  private void awaitProvenMss() throws IOException {
    eventually(
        () ->
            assertThat(agentsTable())
                // Once for each direction.
                .containsPattern("(?s)(" + SERVER6 + " : goto lower_to_1340.*){2}")
                .containsPattern("(?s)(" + server4 + " : goto lower_to_1360.*){2}"));
  }

  /** Commits a transaction of the test's own, and gives its number as the monitor prints it. */
  private long generation(Child monitor, String name) throws IOException {
    node.nft("add table inet " + name, "delete table inet " + name);
    String line = monitor.readLine();
    while (!line.equals("delete table inet " + name)) {
      line = monitor.readLine();
    }
    return Long.parseLong(monitor.readLine().split(" ", -1)[3]);
  }

  @Test
  void aContainersFirstDownloadFinishesAndLaterOnesUseTheProvenSize() throws IOException {
    for (Family family : families) {
      assertThat(download(container, family.server(), 1).awaitExit()).isEqualTo(CURL_TIMED_OUT);
    }
    try (Child agent = startAgent("--forwarded", "--safe-start")) {
      for (Family family : families) {
        assertDownload(container, server, family.server(), family.baseMss());
      }
      awaitProvenMss();
      for (Family family : families) {
        assertDownload(container, server, family.server(), family.provenMss());
        assertDownload(node, server, family.server(), family.provenMss());
      }
      assertThat(node.startMinpmtu("status").awaitSuccess())
          .containsPattern(SERVER6 + " +1400 .* 1400 +1340 +nftables");
      eventually(
          () ->
              assertThat(node.metrics(9270).get("minpmtu_agent_clamped_connections_total"))
                  .isGreaterThanOrEqualTo(4));

      server.nft("flush set inet seen mss");
      container.run("socat", "-u", "/dev/null", "TCP6:[" + SERVER6 + "]:443,mss=1000");
      assertThat(mssSeenBy(server)).contains("{ 1000 }");
      assertThat(rules()).isEqualTo(operatorsRules);
      assertThat(agent.terminate()).isZero();
    }
    assertThat(tables()).doesNotContain("minpmtu");
  }

  @Test
  void aClientFromOutsideIsMeasuredOnceItsHandshakeIsComplete() throws IOException {
    String silent = "2001:db8:4::99";
    server.ip("address add " + silent + "/128 dev lo nodad");
    server.nft("add rule inet seen in ip6 daddr " + silent + " drop");
    try (Child agent = startAgent("--forwarded", "--safe-start")) {
      // As with a forged address, the SYN-ACK is never acknowledged.
      String target = "TCP6:%s:443,bind=[%s],connect-timeout=0.5";
      server
          .start(
              List.of("socat", "-u", "/dev/null", target.formatted(families.get(0).node(), silent)))
          .awaitExit();
      assertThat(mssSeenBy(container)).contains("1220");
      server.ip("address del " + silent + "/128 dev lo");

      for (Family family : families) {
        assertDownload(server, container, family.node(), family.baseMss());
      }
      // One handshake in 256 goes unheard.
      eventually(
          () -> {
            for (Family family : families) {
              download(server, family.node(), 30).awaitSuccess();
            }
            assertThat(agentsTable()).contains(SERVER6 + " : goto", server4 + " : goto");
          });
      awaitProvenMss();
      for (Family family : families) {
        assertDownload(server, container, family.node(), family.provenMss());
      }
      assertThat(TwoAgents.status(node))
          .allSatisfy(path -> assertThat(path).containsEntry("source", "connection"))
          .extracting(path -> path.get("destination"))
          .containsExactlyInAnyOrder(SERVER6, server4);
      agent.terminate();
    }
  }

  @Test
  void nothingIsCommittedWhileSizesStayAndAKillLeavesNoTable() throws IOException {
    try (Child agent = startAgent("--forwarded", "--peer=" + SERVER6, "--peer=" + server4);
        Child monitor = node.start(List.of("stdbuf", "-oL", "nft", "monitor"))) {
      awaitProvenMss();
      eventually(
          () -> {
            node.nft("add table inet marker", "delete table inet marker");
            assertThat(monitor.out().text()).contains("marker");
          });
      long probes = node.metrics(9270).get(PROBES);
      long before = generation(monitor, "before");
      assertDownload(container, server, server4, 1360);
      eventually(() -> assertThat(node.metrics(9270).get(PROBES)).isGreaterThan(probes + 6));
      assertThat(generation(monitor, "after")).isEqualTo(before + 1);

      agent.signal("KILL");
      eventually(() -> assertThat(tables()).doesNotContain("minpmtu"));
    }
  }

  @Test
  void theAgentsOwnTcpProbesAreNeitherClampedNorAnnounced() throws IOException {
    try (Child agent = startAgent("--safe-start", "--via=tcp", "--peer=" + SERVER6)) {
      agent.awaitLog("path MTU 1400");

      assertThat(mssSeenBy(node)).contains("{ 8940 }");
      assertThat(mssSeenBy(server)).contains("8940");
      assertThat(node.run("nft", "list", "set", "inet", "minpmtu_agent", "announced6"))
          .doesNotContain(SERVER6);
      agent.terminate();
    }
  }

  @Test
  void thereIsNoTableWithoutTheFlagsOrInADryRun() throws IOException {
    for (String flags : List.of("--verbose", "--forwarded --safe-start --dry-run")) {
      try (Child agent = startAgent(flags.split(" "))) {
        assertThat(tables()).doesNotContain("minpmtu");
        agent.terminate();
      }
    }
  }

  @Test
  void aMissingPrefixOrCapabilityIsNamed() throws IOException {
    List<String> unprivileged =
        new ArrayList<>(List.of("setpriv", "--bounding-set=-net_admin", "--inh-caps=-net_admin"));
    unprivileged.addAll(agentCommand("--forwarded"));
    Map<String, List<String>> commands =
        Map.of(
            "CAP_NET_ADMIN is needed to use --forwarded",
            unprivileged,
            "add --watch",
            Commands.minpmtu("agent", "--safe-start"));
    for (Map.Entry<String, List<String>> command : commands.entrySet()) {
      Child agent = node.start(command.getValue());
      assertThat(agent.awaitExit()).isEqualTo(2);
      assertThat(agent.err().text()).contains(command.getKey());
    }
  }
}
