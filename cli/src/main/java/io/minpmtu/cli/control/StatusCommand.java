package io.minpmtu.cli.control;

import com.fasterxml.jackson.jr.ob.JSON;
import io.minpmtu.console.Console;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "status",
    description = "Show the paths of the running agent.",
    footer = {"  minpmtu status --json"})
public final class StatusCommand implements Callable<Integer> {
  private static final List<String> COLUMNS =
      List.of(
          "destination",
          "pmtu",
          "hint",
          "state",
          "source",
          "return_pmtu",
          "mss",
          "mss_by",
          "table",
          "from",
          "mark",
          "note");

  /** Only policy rules give these a value. */
  private static final Set<String> RARE_COLUMNS = Set.of("table", "from", "mark");

  @Option(names = "--json", description = "Print the paths as JSON.")
  boolean json;

  @Override
  public Integer call() throws IOException {
    return ControlClient.ask("status", json ? Console::print : StatusCommand::printTable);
  }

  private static void printTable(String answer) throws IOException {
    List<?> all = (List<?>) JSON.std.mapFrom(answer).getOrDefault("paths", List.of());
    List<? extends Map<?, ?>> paths = all.stream().map(path -> (Map<?, ?>) path).toList();
    List<String> columns =
        COLUMNS.stream()
            .filter(
                name ->
                    !RARE_COLUMNS.contains(name)
                        || paths.stream().anyMatch(path -> path.get(name) != null))
            .toList();
    Console.printColumns(columns, paths);
  }
}
