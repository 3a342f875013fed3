package io.minpmtu.system;

import static io.minpmtu.system.support.Eventually.eventually;
import static io.minpmtu.system.support.TwoAgents.status;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.security.auth.module.UnixSystem;
import io.minpmtu.lab.Child;
import io.minpmtu.lab.Commands;
import io.minpmtu.lab.Topology.Role;
import io.minpmtu.system.support.TwoAgents;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** Finding peers, and reading, steering and reloading a running agent. */
class SidecarTest {
  private static final String PEER = "2001:db8:3::2";

  @RegisterExtension final TwoAgents lab = new TwoAgents();
  @TempDir Path files;

  @BeforeEach
  void build() throws IOException {
    lab.blackHole(Role.KERNEL_ROUTER);
  }

  private Child command(String words) throws IOException {
    return lab.sender().startMinpmtu(words.split(" "));
  }

  private static void assertFails(Child command, int status, String message) throws IOException {
    assertThat(command.awaitExit()).isEqualTo(status);
    assertThat(command.err().text()).hasLineCount(1).contains(message);
  }

  private void hangUp(Child agent) throws IOException {
    lab.sender().run("sh", "-c", "kill -s HUP \"$0\"", String.valueOf(agent.handle().pid()));
  }

  private Child connect(String address) throws IOException {
    return lab.sender().start(List.of("socat", "-u", "-", "UDP6-CONNECT:[" + address + "]:9"));
  }

  @Test
  void findsPeersInItsPrefixesFromSocketsAndForgetsIdleOnes() throws IOException {
    Child socket = connect(PEER);
    connect("2001:db8:2::2");
    connect("2001:db8:1::1");
    command("agent --probe-interval 100ms --watch 2001:db8:3::/64 --watch 2001:db8:1::1");

    lab.awaitCached(1500);
    assertThat(status(lab.sender()))
        .map(path -> path.get("destination") + " " + path.get("source"))
        .containsExactly(PEER + " socket");

    socket.close();
    eventually(() -> assertThat(lab.routes()).isEmpty());
    assertThat(status(lab.sender())).isEmpty();
  }

  @Test
  void takesEveryAddressOfAName() throws IOException {
    Path hosts =
        Files.writeString(files.resolve("hosts"), PEER + " db\n2001:db8:2::2 db\n192.0.2.1 db\n");
    List<String> command =
        new ArrayList<>(
            List.of(
                "env", "MINPMTU_JAVA_OPTS=-XX:TieredStopAtLevel=1 -Djdk.net.hosts.file=" + hosts));
    command.addAll(Commands.minpmtu("agent", "--peer", "db"));

    lab.sender().start(command).awaitLog(PEER + ": path MTU 1500");

    assertThat(status(lab.sender()))
        .map(path -> path.get("destination"))
        .containsExactly("192.0.2.1", "2001:db8:2::2", PEER);
  }

  @Test
  void showsPinsUnpinsAndRefreshes() throws IOException {
    assertFails(command("status"), 1, "no agent runs in this network namespace");
    command("agent --probe-interval 1h --peer " + PEER).awaitLog("path MTU 1500");
    String table =
        """
        DESTINATION    PMTU  HINT  STATE            SOURCE      RETURN_PMTU  MSS   MSS_BY  NOTE
        2001:db8:3::2  1500  9000  search_complete  configured  1500         1440  route   -
        """;
    eventually(() -> assertThat(command("status").awaitSuccess()).isEqualTo(table));

    command("pin " + PEER + " 1400").awaitSuccess();
    assertThat(lab.routes()).contains("mtu 1400");
    assertThat(status(lab.sender()).get(0))
        .containsAllEntriesOf(Map.of("state", "pinned", "pmtu", 1400));
    assertFails(command("pin " + PEER + " 9001"), 2, "has an MTU of 9000");

    command("unpin " + PEER).awaitSuccess();
    lab.awaitCached(1500);
    assertFails(command("unpin " + PEER), 1, "is not pinned");

    lab.setBottleneck(4000);
    command("refresh").awaitSuccess();
    lab.awaitCached(4000);
    assertFails(command("refresh 2001:db8:9::1"), 1, "not one of the agent's peers");
  }

  /** An ordinary user's lab has but one user, so there the test shows that this one may steer. */
  @Test
  void anyoneReadsAndOnlyRootOrItsOwnUserSteers() throws IOException {
    lab.startAgent("--peer", PEER).awaitLog("path MTU 1500");
    boolean hasOtherUser = new UnixSystem().getUid() == 0;
    List<String> socat =
        new ArrayList<>(List.of("socat", "-t", "10", "-", "ABSTRACT-CONNECT:minpmtu-agent"));
    if (hasOtherUser) {
      socat.addAll(0, List.of("setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"));
    }

    assertThat(lab.sender().start(socat).feed(List.of("status")).awaitSuccess())
        .startsWith("0 {")
        .contains(PEER);
    for (String request : List.of("pin " + PEER + " 1280", "unpin " + PEER, "refresh")) {
      assertThat(lab.sender().start(socat).feed(List.of(request)).awaitSuccess())
          .startsWith(hasOtherUser ? "2 only root or the agent's own user" : "0 ");
    }
    lab.awaitCached(1500);
  }

  @Test
  void reloadsItsFileAndKeepsTheOldSettingsIfThatIsBad() throws IOException {
    Path file = files.resolve("agent.yaml");
    Files.writeString(file, "ageing: never\nprobe-interval: 24h\npeer: " + PEER);
    Child agent = command("agent --config " + file).awaitLog("path MTU 1500");

    Files.writeString(file, "probe-interval: 2s\npeer: " + PEER);
    hangUp(agent);
    eventually(() -> assertThat(lab.routes()).containsPattern("expires \\d\\dsec"));

    for (String bad : List.of("peer: [", "peer: 2001:db8:::1", "port: 1", "secret-file: absent")) {
      Files.writeString(file, bad);
      hangUp(agent);
      agent.awaitLog("keeping the old settings");
      assertThat(lab.routes()).contains("mtu 1500");
    }

    Files.writeString(file, "peer: " + PEER + "\ndiscovery-off: 2001:db8:3::/64");
    hangUp(agent);
    lab.awaitCached(1280);
    assertThat(status(lab.sender()).get(0)).containsEntry("state", "off");
    String probes = lab.metrics().replaceAll("(?s).*\nminpmtu_agent_probes_total (\\S+).*", "$1");
    assertThat(status(lab.sender()).get(0)).containsEntry("pmtu", null);
    assertThat(lab.metrics()).contains("minpmtu_agent_probes_total " + probes + "\n");

    Files.writeString(file, "");
    hangUp(agent);
    eventually(() -> assertThat(lab.routes()).isEmpty());
  }
}
