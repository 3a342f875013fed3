package io.minpmtu.cli;

import io.minpmtu.agent.Prober;
import io.minpmtu.cli.Console.JsonObject;
import io.minpmtu.discovery.Failure;
import io.minpmtu.discovery.Measurement;
import io.minpmtu.linux.Endpoint;
import java.io.IOException;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "probe", description = "Measure the path MTU to one host, and change nothing.")
final class ProbeCommand implements Callable<Integer> {
  enum Via {
    AUTO,
    AGENT
  }

  @Parameters(paramLabel = "HOST", description = "IPv6 address or name of a host with an agent.")
  String host;

  @Option(names = "--via", paramLabel = "HOW", description = "What answers there: auto or agent.")
  Via via = Via.AUTO;

  @Option(
      names = "--port",
      paramLabel = "N",
      converter = Values.Port.class,
      description = "The agent's UDP port (default: ${DEFAULT-VALUE}).")
  int port = AgentCommand.DEFAULT_PORT;

  @Option(names = "--json", description = "Print the result as JSON.")
  boolean json;

  @Override
  public Integer call() throws IOException {
    Endpoint peer = Hosts.resolve(host, port);
    Measurement result = Prober.measure(peer);
    Failure failure = result.failure();
    if (json) {
      Console.print(
          new JsonObject()
              .with("destination", peer.address().toString())
              .with("pmtu", result.pmtu())
              .with("hint", result.hint())
              .with("via", "agent")
              .with("probes", result.probes())
              .with("round_trips", result.roundTrips())
              .with("elapsed_ms", elapsedMillis(result))
              .with("error", failure == null ? null : failure.description()));
    } else if (failure == null) {
      Console.print(
          "%s: path MTU %s (%s); %s probes, %s round trips, %s ms"
              .formatted(
                  peer.address(),
                  result.pmtu(),
                  result.describeHint(),
                  result.probes(),
                  result.roundTrips(),
                  elapsedMillis(result)));
    }
    if (failure != null) {
      Console.log(peer.address() + " port " + port + ": " + failure.description());
      return Main.NO_RESULT;
    }
    return Main.SUCCESS;
  }

  private static long elapsedMillis(Measurement result) {
    return Math.round(result.elapsedNanos() / 1e6);
  }
}
