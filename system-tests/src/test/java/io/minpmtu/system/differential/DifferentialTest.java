package io.minpmtu.system.differential;

import static io.minpmtu.system.support.Packet.withHopByHop;
import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.codec.Bytes;
import io.minpmtu.system.support.Counts;
import io.minpmtu.system.support.Packet;
import java.io.IOException;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The same routes and packets go to the kernel and to our router, which must do the same. */
class DifferentialTest {
  private static final long SEED = Long.getLong("differential.seed", 9268);
  private static final int ROUNDS = Integer.getInteger("differential.rounds", 12);

  private static Network kernel;
  private static Network ours;

  @BeforeAll
  static void build() throws IOException {
    kernel = new Network(false);
    ours = new Network(true);
  }

  @AfterAll
  static void close() {
    Stream.of(kernel, ours).filter(Objects::nonNull).forEach(Network::close);
  }

  @Test
  void agreesOverRandomRoutesAndPackets() throws IOException {
    Random random = new Random(SEED);
    RandomRoutes routes = new RandomRoutes(random);
    Set<String> kinds = new HashSet<>();
    Counts counts = new Counts(ours.router());
    long oursToForward = 0;
    for (int round = 0; round < ROUNDS; round++) {
      List<String> changes = routes.changes(40);
      for (Network network : List.of(kernel, ours)) {
        network.router().run("sysctl", "-q", "net.ipv4.nexthop_compat_mode=" + (1 - round / 6 % 2));
        network.change(changes);
      }
      List<Bytes> packets = RandomPackets.make(random, 400);

      Map<Integer, String> expected = kernel.pass(packets);
      Map<Integer, String> actual = ours.pass(packets);

      String table = kernel.router().ip("route show");
      for (int label = 1; label <= packets.size(); label++) {
        assertThat(actual.get(label))
            .as(
                "seed %d, round %d, packet %s, routes:%n%s",
                SEED, round, packets.get(label - 1), table)
            .isEqualTo(expected.get(label));
        boolean isSent = expected.getOrDefault(label, "").startsWith("sent");
        // A payload length of zero may mean a jumbogram, which is left to the kernel.
        oursToForward += isSent && packets.get(label - 1).asBuffer().getShort(4) != 0 ? 1 : 0;
      }
      oursToForward += Network.EXITS.size();
      expected.values().forEach(outcome -> kinds.add(outcome.split("[,:]| of")[0]));
    }
    assertThat(kinds)
        .as("the outcomes that were met")
        .contains("sent by link a", "sent by link b", "sent by link c", "sent by either way")
        .contains("error 1/0", "error 1/1", "error 1/2", "error 2/0", "error 3/0");
    assertThat(counts.router("forwarded_packets_total"))
        .as("what our process forwarded, with a marker for each exit")
        .isEqualTo(oursToForward);
  }

  /** These are the differences that docs/router.md lists. */
  @ParameterizedTest(name = "{0}")
  @CsvSource({
    "an unknown option that asks for a discard, 3b00 5e04 0000 0000,                     ''",
    "one that asks for an error,                3b00 9e04 0000 0000,                     error 4/2",
    "more than 7 bytes of padding,              3b01 010c 0000 0000 0000 0000 0000 0000, ''",
    "padding that is not zero,                  3b00 0104 0000 0001,                     ''",
    "more than 8 options,   3b02 1e00 1e00 1e00 1e00 1e00 1e00 1e00 1e00 1e00 1e00 1e00, ''",
  })
  void forwardsWhatTheKernelRefusesForItsHopByHopOptions(String name, String header, String error)
      throws IOException {
    Packet packet = withHopByHop(header).to("2001:db8:2::10");
    List<Bytes> packets = List.of(RandomPackets.labelled(packet, 0, 1));

    assertThat(kernel.pass(packets).getOrDefault(1, "").split(":")[0]).isEqualTo(error);
    assertThat(ours.pass(packets).get(1)).startsWith("sent by link a");
  }
}
