package io.minpmtu.lab.demo;

import io.minpmtu.codec.IpVersion;
import io.minpmtu.lab.Topology;
import io.minpmtu.lab.Topology.Cable;
import io.minpmtu.lab.Topology.Node;
import io.minpmtu.lab.Topology.Role;
import io.minpmtu.lab.bench.cure.CureLab;
import io.minpmtu.lab.bench.cure.Direction;
import io.minpmtu.lab.bench.cure.Situation;
import io.minpmtu.lab.bench.cure.Transfer;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A container's HTTPS download by curl through a black hole, without the agent and then with it.
 *
 * @param laterMss what the server's kernel used for a later connection
 */
public record ContainerRun(
    List<Integer> linkMtus, Transfer withoutAgent, Transfer withAgent, @Nullable Integer laterMss) {

  /** The nodes of the situation that the download passes. */
  static final Topology PATH =
      new Topology(
          Stream.of("container", "node", "r1", "r2", "web")
              .map(name -> new Node(name, Role.HOST))
              .toList(),
          List.of(
              new Cable("container", "node", 1500),
              new Cable("node", "r1", 1500),
              new Cable("r1", "r2", 1400),
              new Cable("r2", "web", 1500)));

  private static final Duration HANG_TIMEOUT = Duration.ofSeconds(2);
  private static final Duration TIMEOUT = Duration.ofSeconds(10);

  public static ContainerRun run() throws IOException {
    try (CureLab lab = CureLab.build(Situation.CONTAINER)) {
      Transfer withoutAgent = lab.transfer(IpVersion.V6, Direction.DOWNLOAD, HANG_TIMEOUT);
      lab.startAgent("--safe-start");
      Transfer withAgent = lab.transfer(IpVersion.V6, Direction.DOWNLOAD, TIMEOUT);
      Integer laterMss = lab.awaitFullMss(IpVersion.V6, Direction.DOWNLOAD, TIMEOUT);
      return new ContainerRun(
          MtuReader.linkMtus(lab.lab(), PATH), withoutAgent, withAgent, laterMss);
    }
  }

  /** The observations that differ from the expected hang and cure. */
  public List<String> faults() {
    return new Checks()
        .expect("the links' MTUs", linkMtus, PATH.cables().stream().map(Cable::mtu).toList())
        .expect("completion without the agent", withoutAgent.isComplete(), false)
        .expect("completion with the agent", withAgent.isComplete(), true)
        .expect("the MSS of a later connection", laterMss, 1340)
        .faults();
  }
}
