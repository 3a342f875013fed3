package io.minpmtu.cli.agent;

import io.micrometer.core.instrument.Timer;
import io.minpmtu.agent.Agent;
import io.minpmtu.agent.LinuxAgent;
import io.minpmtu.agent.engine.AgentCounter;
import io.minpmtu.cli.control.ControlRequests;
import io.minpmtu.cli.control.ControlServer;
import io.minpmtu.cli.control.ControlSocket;
import io.minpmtu.cli.daemon.MetricsServer;
import io.minpmtu.cli.daemon.SighupHandler;
import io.minpmtu.cli.state.SavedPins;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.console.Console;
import io.minpmtu.linux.Resources;
import io.minpmtu.linux.daemon.Counters;
import io.minpmtu.linux.daemon.Worker;
import io.minpmtu.linux.socket.LocalSocket;
import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/** The agent with what surrounds it: its metrics, its control socket, and reloading. */
final class AgentService implements Worker, Agent.Observer {
  private static final long NAME_INTERVAL_SECONDS = 60;

  private final Resources resources;
  private final Timer convergence;
  private final LinuxAgent agent;
  private @Nullable Closeable watch;

  @SuppressWarnings("FutureReturnValueIgnored") // The task logs its own failures.
  private AgentService(
      SettingsSource source,
      Counters<AgentCounter> counters,
      MetricsServer metrics,
      Resources resources)
      throws IOException {
    this.resources = resources;
    convergence =
        Timer.builder("minpmtu_agent_convergence")
            .description("Time from a search's first probe to its proven size.")
            .serviceLevelObjectives(
                LongStream.of(5, 25, 100, 250, 1000, 5000)
                    .mapToObj(Duration::ofMillis)
                    .toArray(Duration[]::new))
            .register(metrics.registry());
    agent = resources.add(LinuxAgent.open(source.settings(), counters, source.verboseLog(), this));
    LocalSocket listener = ControlSocket.claim(resources, this::log);
    if (listener != null) {
      ControlServer server = resources.add(new ControlServer(listener));
      agent.takeOverRoutes();
      server.start(new ControlRequests(agent, restorePins(source)));
    }
    metrics.registry().getPrometheusRegistry().register(new PathMetrics(agent));
    metrics.add("/probe", new ProbePage(source));

    ScheduledExecutorService reloader = Executors.newSingleThreadScheduledExecutor();
    resources.add(reloader::shutdownNow);
    reloader.scheduleWithFixedDelay(
        () -> source.followNames(agent),
        NAME_INTERVAL_SECONDS,
        NAME_INTERVAL_SECONDS,
        TimeUnit.SECONDS);
    SighupHandler.handle(() -> reloader.execute(() -> source.reload(agent)));
  }

  private SavedPins restorePins(SettingsSource source) {
    SavedPins pins = new SavedPins();
    pins.load(source.stateFile(), source.settings().isDryRun(), this::log);
    try {
      for (Map.Entry<IpAddress, Integer> pin : pins.all().entrySet()) {
        agent.restorePin(pin.getKey(), pin.getValue());
      }
    } catch (IOException e) {
      log("not every saved pin is restored: " + e.getMessage());
    }
    return pins;
  }

  static Worker open(SettingsSource source, Counters<AgentCounter> counters, MetricsServer metrics)
      throws IOException {
    return Resources.assemble(resources -> new AgentService(source, counters, metrics, resources));
  }

  @Override
  public void step() throws IOException {
    agent.step();
  }

  @Override
  public void log(String line) {
    Console.log(line);
  }

  @Override
  public void onConverged(long elapsedNanos) {
    convergence.record(elapsedNanos, TimeUnit.NANOSECONDS);
  }

  @Override
  public void onLastingChange() {
    try {
      if (watch == null) {
        watch = new CleanupWatchdog();
      }
    } catch (IOException e) {
      watch = () -> {};
      log(
          "if this agent is killed its IPv4 routes and its rules will stay ("
              + e.getMessage()
              + "); then run 'minpmtu clean'");
    }
  }

  @Override
  public void close() throws IOException {
    resources.close();
    if (watch != null) {
      watch.close();
    }
  }
}
