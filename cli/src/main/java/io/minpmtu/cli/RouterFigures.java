package io.minpmtu.cli;

import io.minpmtu.cli.Console.JsonObject;
import io.minpmtu.lab.bench.RouterBenchmark;
import io.minpmtu.lab.bench.RouterBenchmark.Comparison;
import io.minpmtu.lab.bench.RouterBenchmark.Rate;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** Prints the router's benchmark. */
final class RouterFigures {
  private RouterFigures() {}

  private record Row(int frameLength, String forwarder, Rate rate, double againstKernel) {
    String limit() {
      return rate.isSaturated() ? "forwarder" : "generator's core";
    }
  }

  /** Gives the exit status. */
  static int print(RouterBenchmark benchmark, boolean json) throws IOException {
    if (json) {
      printJson(benchmark);
    } else {
      printTable(benchmark);
    }
    if (rows(benchmark).stream()
        .anyMatch(row -> row.rate().deliveredPps() < row.rate().offeredPps() / 1000)) {
      Console.log("a forwarder delivered next to nothing, so these figures mean nothing");
      return Main.NO_RESULT;
    }
    return Main.SUCCESS;
  }

  private static List<Row> rows(RouterBenchmark benchmark) {
    List<Row> rows = new ArrayList<>();
    for (Comparison one : benchmark.comparisons()) {
      rows.add(new Row(one.frameLength(), "kernel", one.kernel(), 1));
      rows.add(new Row(one.frameLength(), "userspace", one.router(), one.routerAgainstKernel()));
    }
    return rows;
  }

  private static void printTable(RouterBenchmark benchmark) {
    List<List<String>> table = new ArrayList<>();
    table.add(
        List.of("frame", "forwarder", "offered Mpps", "delivered Mpps", "of kernel", "limited by"));
    for (Row row : rows(benchmark)) {
      table.add(
          List.of(
              String.valueOf(row.frameLength()),
              row.forwarder(),
              decimal(row.rate().offeredPps() / 1e6),
              decimal(row.rate().deliveredPps() / 1e6),
              decimal(row.againstKernel()),
              row.limit()));
    }
    Console.printTable(table);
    Console.print("");
    for (Comparison one : benchmark.comparisons()) {
      Console.print(
          "With nothing to forward them, the generator offers %s Mpps of %s-byte frames."
              .formatted(decimal(one.generatorPps() / 1e6), one.frameLength()));
    }
    Console.print(
        "Idle, the router takes " + decimal(100 * benchmark.idleCpuShare()) + "% of a core.");
  }

  private static void printJson(RouterBenchmark benchmark) throws IOException {
    JsonObject generator = new JsonObject();
    for (Comparison one : benchmark.comparisons()) {
      generator.with(String.valueOf(one.frameLength()), Math.round(one.generatorPps()));
    }
    Console.print(
        new JsonObject()
            .with("rows", rows(benchmark).stream().map(row -> toJson(row).fields()).toList())
            .with("generator_pps", generator.fields())
            .with("idle_cpu_percent", rounded(100 * benchmark.idleCpuShare())));
  }

  private static JsonObject toJson(Row row) {
    return new JsonObject()
        .with("frame_bytes", row.frameLength())
        .with("forwarder", row.forwarder())
        .with("offered_pps", Math.round(row.rate().offeredPps()))
        .with("delivered_pps", Math.round(row.rate().deliveredPps()))
        .with("against_kernel", rounded(row.againstKernel()))
        .with("saturated", row.rate().isSaturated());
  }

  private static String decimal(double value) {
    return String.format(Locale.ROOT, "%.2f", value);
  }

  private static double rounded(double value) {
    return Math.round(value * 1000) / 1000.0;
  }
}
