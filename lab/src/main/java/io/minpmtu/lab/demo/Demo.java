package io.minpmtu.lab.demo;

import io.minpmtu.console.Console;
import io.minpmtu.console.Console.JsonObject;
import io.minpmtu.console.ExitStatus;
import io.minpmtu.lab.Background;
import io.minpmtu.lab.demo.BlackHoleRun.Transfer;
import io.minpmtu.lab.demo.DiscoveryRun.OnLink;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** Runs the scenarios of the demonstration, and prints each as it ends. */
public final class Demo {
  private Demo() {}

  /** Gives the exit status. */
  public static int run(boolean json) throws IOException {
    Consumer<String> showText = json ? text -> {} : Console::print;
    List<DiscoveryRun> discoveries = new ArrayList<>();
    List<String> faults = new ArrayList<>();
    for (Scenario scenario : Scenario.RFC_EXAMPLES) {
      DiscoveryRun discovery = DiscoveryRun.run(scenario);
      discoveries.add(discovery);
      int number = discoveries.size();
      discovery.faults().forEach(fault -> faults.add("scenario " + number + ": " + fault));
      showText.accept(DemoText.of(number, discovery));
    }
    // Both of these spend seconds in a hang, so they run side by side.
    Background<ContainerRun> containerRun = Background.start(ContainerRun::run);
    BlackHoleRun blackHole = BlackHoleRun.run();
    int number = discoveries.size() + 1;
    blackHole.faults().forEach(fault -> faults.add("scenario " + number + ": " + fault));
    showText.accept(DemoText.of(number, blackHole));
    ContainerRun container = containerRun.await();
    container.faults().forEach(fault -> faults.add("scenario " + (number + 1) + ": " + fault));
    showText.accept(DemoText.of(number + 1, container));

    if (json) {
      Console.print(
          new JsonObject()
              .with("scenarios", discoveries.stream().map(one -> toJson(one).fields()).toList())
              .with("black_hole", toJson(blackHole).fields())
              .with("container", toJson(container).fields())
              .with("faults", faults));
    }
    if (faults.isEmpty()) {
      showText.accept("Every number above was observed in this run, and is as it should be.");
    }
    faults.forEach(Console::log);
    return faults.isEmpty() ? ExitStatus.SUCCESS : ExitStatus.NO_RESULT;
  }

  private static JsonObject toJson(DiscoveryRun discovery) {
    return new JsonObject()
        .with("title", discovery.scenario().title())
        .with("links", discovery.links().stream().map(link -> toJson(link).fields()).toList())
        .with("hint", discovery.hint())
        .with("pmtu", discovery.pmtu());
  }

  private static JsonObject toJson(OnLink link) {
    return new JsonObject()
        .with("mtu", link.mtu())
        .with("min_pmtu", link.probe().minPmtu())
        .with("rtn_pmtu", link.reply().rtnPmtu());
  }

  private static JsonObject toJson(BlackHoleRun blackHole) {
    return new JsonObject()
        .with("without_agent", toJson(blackHole.withoutAgent()).fields())
        .with("cached_mtu", blackHole.cachedMtu())
        .with("with_agent", toJson(blackHole.withAgent()).fields());
  }

  private static JsonObject toJson(ContainerRun container) {
    var before = container.withoutAgent();
    var after = container.withAgent();
    return new JsonObject()
        .with("without_agent", toJson(before.bytes(), before.elapsed()).fields())
        .with("with_agent", toJson(after.bytes(), after.elapsed()).fields())
        .with("later_mss", container.laterMss());
  }

  private static JsonObject toJson(Transfer transfer) {
    return toJson(transfer.receivedBytes(), transfer.elapsed());
  }

  private static JsonObject toJson(long receivedBytes, Duration elapsed) {
    return new JsonObject()
        .with("received_bytes", receivedBytes)
        .with("elapsed_ms", elapsed.toMillis());
  }
}
