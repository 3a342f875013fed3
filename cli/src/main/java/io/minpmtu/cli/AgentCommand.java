package io.minpmtu.cli;

import io.minpmtu.agent.Agent;
import io.minpmtu.agent.AgentCounter;
import io.minpmtu.agent.AgentSettings;
import io.minpmtu.codec.Ipv6Address;
import io.minpmtu.linux.SetupException;
import io.minpmtu.linux.daemon.Counters;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "agent",
    description = "Answer probes, and keep each peer's path MTU in the kernel.")
final class AgentCommand implements Callable<Integer> {
  static final int DEFAULT_PORT = 9268;

  @Option(
      names = "--peer",
      paramLabel = "ADDR",
      converter = Values.Peer.class,
      description = "A host that runs an agent. Repeat it for more.")
  Set<Ipv6Address> peers = new LinkedHashSet<>();

  @Option(
      names = "--port",
      paramLabel = "N",
      converter = Values.Port.class,
      description = "UDP port, here and at the peers (default: ${DEFAULT-VALUE}).")
  int port = DEFAULT_PORT;

  @Option(
      names = "--probe-interval",
      paramLabel = "TIME",
      converter = Values.Interval.class,
      description = "Time between measurements of a peer (default: 10s).")
  Duration probeInterval = Duration.ofSeconds(10);

  @SuppressWarnings("NullAway.Init") // picocli sets the default.
  @Option(
      names = "--metrics",
      paramLabel = "ADDR:PORT",
      defaultValue = "[::1]:9270",
      converter = Values.ListenAddress.class,
      description = "Where to serve /metrics and /healthz (default: ${DEFAULT-VALUE}).")
  InetSocketAddress metrics;

  @Option(names = ConfigFile.FLAG, paramLabel = "FILE", description = ConfigFile.HELP)
  @Nullable Path config;

  @Override
  public Integer call() throws IOException {
    if (peers.size() > AgentSettings.MAX_PEERS) {
      throw new SetupException(
          peers.size() + " peers are too many", "give at most " + AgentSettings.MAX_PEERS);
    }
    AgentSettings settings = new AgentSettings(peers, port, probeInterval);
    Counters<AgentCounter> counters = new Counters<>(AgentCounter.class);
    String job = "answering on UDP port " + port;
    return new Daemon()
        .run("agent", job, metrics, counters, () -> Agent.open(settings, counters, Console::log));
  }
}
