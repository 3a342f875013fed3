package io.minpmtu.cli;

import io.minpmtu.agent.Prober;
import io.minpmtu.cli.Console.JsonObject;
import io.minpmtu.discovery.Failure;
import io.minpmtu.discovery.Measurement;
import io.minpmtu.discovery.Sample;
import io.minpmtu.linux.Endpoint;
import java.io.IOException;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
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

  @Mixin StunOptions stun = new StunOptions();

  @Option(names = "--json", description = "Print the result as JSON.")
  boolean json;

  @Override
  public Integer call() throws IOException {
    Endpoint peer = Hosts.resolve(host, stun.port);
    Measurement result = Prober.measure(peer, stun.mechanism, stun.secret());
    Failure failure = result.failure();
    if (json) {
      JsonObject report =
          new JsonObject()
              .with("destination", peer.address().toString())
              .with("pmtu", result.pmtu())
              .with("hint", result.hint())
              .with("via", "agent")
              .with("probes", result.probes())
              .with("round_trips", result.roundTrips())
              .with("elapsed_ms", elapsedMillis(result));
      Console.print(withFindings(report, result));
    } else if (failure == null) {
      Console.print(
          "%s: %s; %s probes, %s round trips, %s ms"
              .formatted(
                  peer.address(),
                  result.describe(),
                  result.probes(),
                  result.roundTrips(),
                  elapsedMillis(result)));
    }
    if (failure != null) {
      Console.log(peer.address() + " port " + stun.port + ": " + failure.description());
      return Main.NO_RESULT;
    }
    return Main.SUCCESS;
  }

  /** Adds the fields that {@code status} has too. */
  static JsonObject withFindings(JsonObject json, @Nullable Measurement result) {
    Failure failure = result == null ? null : result.failure();
    Sample sample = result == null || failure != null ? null : result.sample();
    return json.with("option_dropped", result != null && result.isOptionDropped())
        .with("paths_differ", sample != null && sample.pathsDiffer())
        .with("missed_path_chance", sample == null ? null : sample.missedPathChance())
        .with("error", failure == null ? null : failure.description());
  }

  private static long elapsedMillis(Measurement result) {
    return Math.round(result.elapsedNanos() / 1e6);
  }
}
