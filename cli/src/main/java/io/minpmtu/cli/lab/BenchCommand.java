package io.minpmtu.cli.lab;

import io.minpmtu.cli.config.Values;
import io.minpmtu.console.Console;
import io.minpmtu.lab.bench.AgentBenchmark;
import io.minpmtu.lab.bench.DecodeBenchmark;
import io.minpmtu.lab.bench.FloodBenchmark;
import io.minpmtu.lab.bench.SearchBenchmark;
import io.minpmtu.lab.bench.StartBenchmark;
import io.minpmtu.lab.bench.StockBenchmark;
import io.minpmtu.lab.bench.cure.CureBenchmark;
import io.minpmtu.lab.bench.cure.Situation;
import io.minpmtu.lab.bench.router.RouterBenchmark;
import io.minpmtu.lab.bench.router.RouterReport;
import io.minpmtu.lab.bench.wan.WanBenchmark;
import io.minpmtu.linux.SetupException;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.TypeConversionException;

@Command(
    name = "bench",
    description = "Measure a part of minpmtu, beside others that do its job.",
    footer = {
      "  minpmtu lab bench",
      "  minpmtu lab bench stock --runs 5",
      "  minpmtu lab bench wan --part police",
      "  minpmtu lab bench cure --situation container"
    })
public final class BenchCommand implements Callable<Integer> {
  public enum Subject {
    ROUTER,
    PROBE,
    STOCK,
    AGENT,
    DECODE,
    START,
    FLOOD,
    WAN,
    CURE
  }

  static final class SituationName implements ITypeConverter<Situation> {
    @Override
    public Situation convert(String text) throws Exception {
      return Values.oneOf(Situation.values()).convert(text);
    }
  }

  @Parameters(
      arity = "0..1",
      paramLabel = "WHAT",
      description =
          "router (default): rates. probe: search times. stock: probe, trace and tracepath without"
              + " our routers or agents. agent: the cost of many peers. decode: beside tshark."
              + " start: start-up time and idle memory. flood: both daemons under one."
              + " wan: probe over delay, policers and a queue, beside tracepath and scamper."
              + " cure: hanging connections, with the agent and with other remedies.")
  Subject subject = Subject.ROUTER;

  @Option(
      names = "--runs",
      paramLabel = "N",
      converter = Values.Count.class,
      description = "Runs for a row (default: ${DEFAULT-VALUE}).")
  int runs = 21;

  @Option(
      names = "--duration",
      paramLabel = "TIME",
      converter = Values.Interval.class,
      description = "Length of each of the router's runs (default: 200ms).")
  Duration duration = Duration.ofMillis(200);

  @Option(
      names = "--part",
      paramLabel = "NAME",
      description =
          "Run only this part of wan: short-delay, long-delay, police, queue or other-tools; or"
              + " of cure: situations, first-connections or cost. May be repeated.")
  List<String> parts = new ArrayList<>();

  @Option(
      names = "--situation",
      paramLabel = "NAME",
      converter = SituationName.class,
      description = "Run only this situation of cure, such as container. May be repeated.")
  List<Situation> situations = new ArrayList<>();

  @Option(names = "--json", description = "Print the figures as JSON.")
  boolean json;

  @Override
  public Integer call() throws IOException {
    if (!parts.isEmpty() && subject != Subject.WAN && subject != Subject.CURE) {
      throw new SetupException(
          "only 'lab bench wan' and 'lab bench cure' have parts",
          "add 'wan' or 'cure', or leave out --part");
    }
    if (!situations.isEmpty() && subject != Subject.CURE) {
      throw new SetupException(
          "only 'lab bench cure' has situations", "add 'cure', or leave out --situation");
    }
    Console.log("measuring; keep the machine otherwise idle");
    return switch (subject) {
      case ROUTER -> RouterReport.print(RouterBenchmark.run(runs, duration), json);
      case PROBE -> SearchBenchmark.run(runs).print(json);
      case STOCK -> StockBenchmark.run(runs).print(json);
      case DECODE -> DecodeBenchmark.run(runs).print(json);
      case START -> StartBenchmark.run(runs).print(json);
      case FLOOD -> FloodBenchmark.run().print(json);
      case AGENT -> AgentBenchmark.run().print(json);
      case WAN -> WanBenchmark.run(chosenParts(WanBenchmark.Part.class)).print(json);
      case CURE -> runCure();
    };
  }

  private int runCure() throws IOException {
    Set<CureBenchmark.Part> chosen = chosenParts(CureBenchmark.Part.class);
    if (situations.isEmpty()) {
      return CureBenchmark.run(chosen, EnumSet.allOf(Situation.class), json);
    }
    if (parts.isEmpty()) {
      chosen = EnumSet.of(CureBenchmark.Part.SITUATIONS);
    } else if (!chosen.contains(CureBenchmark.Part.SITUATIONS)) {
      throw new SetupException(
          "--situation narrows only the part 'situations'", "add that part, or leave out --part");
    }
    return CureBenchmark.run(chosen, EnumSet.copyOf(situations), json);
  }

  /** Each subject has its own parts, so their names are checked only once it is known. */
  private <P extends Enum<P>> Set<P> chosenParts(Class<P> type) throws SetupException {
    Set<P> chosen = parts.isEmpty() ? EnumSet.allOf(type) : EnumSet.noneOf(type);
    for (String name : parts) {
      try {
        chosen.add(Values.constant(type.getEnumConstants(), name));
      } catch (TypeConversionException e) {
        throw new SetupException("--part " + e.getMessage(), "name one of those");
      }
    }
    return chosen;
  }
}
