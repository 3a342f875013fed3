package io.minpmtu.system.support;

import static io.minpmtu.system.support.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.jr.ob.JSON;
import io.minpmtu.lab.Child;
import io.minpmtu.lab.Commands;
import io.minpmtu.lab.Lab;
import io.minpmtu.lab.LabNode;
import io.minpmtu.lab.Topology;
import io.minpmtu.lab.Topology.Role;
import io.minpmtu.lab.traffic.WireTap;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * A lab for one test, with an agent on {@code receiver}, and the means to run one on {@code
 * sender}.
 */
public final class TwoAgents implements AfterEachCallback {
  private Lab lab;
  private Child receiversAgent;

  /** {@code sender ==9000== r1 --1500-- r2 ==9000== receiver}, and no Packet Too Big. */
  public TwoAgents blackHole(Role routers, String... receiversFlags) throws IOException {
    build(Topology.line(List.of(routers, routers), List.of(9000, 1500, 9000)), receiversFlags);
    node("r1").filterPacketTooBig();
    return this;
  }

  public TwoAgents build(Topology topology, String... receiversFlags) throws IOException {
    lab = Lab.build(topology);
    receiversAgent =
        receiver().startMinpmtu(words("agent", receiversFlags)).awaitLog(Commands.READY);
    return this;
  }

  @Override
  public void afterEach(ExtensionContext context) {
    if (lab != null) {
      lab.close();
    }
  }

  public LabNode node(String name) {
    return lab.node(name);
  }

  public LabNode sender() {
    return node("sender");
  }

  public LabNode receiver() {
    return node("receiver");
  }

  public Child receiversAgent() {
    return receiversAgent;
  }

  public WireTap tapSender() throws IOException {
    return new WireTap(lab, sender().portTo("r1")).awaitReady();
  }

  public String peer() {
    return receiver().address().toString();
  }

  public void setBottleneck(int mtu) throws IOException {
    lab.setMtu("r1", "r2", mtu);
  }

  /** An agent on the sender, which checks its paths three times a second. */
  public Child startAgent(String... flags) throws IOException {
    return sender().startMinpmtu(words("agent --probe-interval=300ms", flags));
  }

  public Map<String, Object> probe(String... flags) throws IOException {
    return JSON.std.mapFrom(
        sender().startMinpmtu(words("probe --json " + peer(), flags)).awaitSuccess());
  }

  @SuppressWarnings("unchecked")
  public static List<Map<String, Object>> status(LabNode node) throws IOException {
    String json = node.startMinpmtu("status", "--json").awaitSuccess();
    return (List<Map<String, Object>>) JSON.std.mapFrom(json).get("paths");
  }

  public String metrics() throws IOException {
    return Counts.get(sender(), 9270, "/metrics");
  }

  /** The agent's routes on the sender. */
  public String routes() throws IOException {
    return sender().ip("route show proto 92");
  }

  /** Waits until the kernel would use this size for the peer. */
  public void awaitCached(int mtu) throws IOException {
    eventually(
        () ->
            assertThat(sender().ip("route get " + peer()))
                .containsPattern("proto 92.* mtu (lock )?" + mtu + " "));
  }

  private static String[] words(String command, String... flags) {
    List<String> words = new ArrayList<>(List.of(command.split(" ")));
    words.addAll(List.of(flags));
    return words.toArray(String[]::new);
  }
}
