package io.minpmtu.lab.bench.cure;

import io.minpmtu.codec.IpVersion;
import io.minpmtu.console.Console;
import io.minpmtu.console.Console.JsonObject;
import io.minpmtu.console.ExitStatus;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.Set;

/** Runs the parts one after the other, and prints a table for each. */
public final class CureBenchmark {
  /** A group of figures that can be measured alone. */
  public enum Part {
    SITUATIONS,
    FIRST_CONNECTIONS,
    COST
  }

  private CureBenchmark() {}

  /** Gives the exit status. A missed target is a figure, and not a failure. */
  public static int run(Set<Part> parts, Set<Situation> situations, boolean json)
      throws IOException {
    JsonObject report = new JsonObject();
    for (Part part : parts) {
      List<JsonObject> rows =
          switch (part) {
            case SITUATIONS -> SituationsPart.run(situations);
            case FIRST_CONNECTIONS -> FirstConnectionsPart.run();
            case COST -> CostPart.run();
          };
      report.with(word(part).replace('-', '_'), rows.stream().map(JsonObject::fields).toList());
      if (!json) {
        Console.printRows(rows);
        Console.print("");
      }
    }
    if (json) {
      Console.print(report);
    }
    return ExitStatus.SUCCESS;
  }

  static String word(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  static int number(IpVersion version) {
    return version == IpVersion.V4 ? 4 : 6;
  }

  static double rounded(double figure) {
    return Math.round(1000 * figure) / 1000.0;
  }
}
