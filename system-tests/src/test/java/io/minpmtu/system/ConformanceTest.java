package io.minpmtu.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The conformance page names only tests that exist, and leaves no row unexplained. */
class ConformanceTest {
  private static final Path ROOT = Path.of(System.getProperty("minpmtu.root"));
  private static final Pattern NAMED = Pattern.compile("`(\\w+Test\\.\\w+)`");
  private static final Pattern DECLARED =
      Pattern.compile(
          "@(?:Test|ParameterizedTest|Property)\\b.*?\\bvoid (\\w+)\\(", Pattern.DOTALL);

  private static Set<String> allTests() throws IOException {
    Set<String> tests = new HashSet<>();
    try (Stream<Path> modules = Files.list(ROOT)) {
      for (Path directory :
          modules.map(one -> one.resolve("src/test")).filter(Files::exists).toList()) {
        try (Stream<Path> files = Files.walk(directory)) {
          for (Path file : files.filter(one -> one.toString().endsWith("Test.java")).toList()) {
            String prefix = file.getFileName().toString().replace("java", "");
            DECLARED
                .matcher(Files.readString(file))
                .results()
                .forEach(test -> tests.add(prefix + test.group(1)));
          }
        }
      }
    }
    return tests;
  }

  @Test
  void eachRowHasATestThatExistsOrAReason() throws IOException {
    String page = Files.readString(ROOT.resolve("docs/conformance.md"));
    List<String> rows = page.lines().filter(line -> line.matches("\\| \\d.*")).toList();

    assertThat(NAMED.matcher(page).results().map(name -> name.group(1))).isSubsetOf(allTests());
    assertThat(rows)
        .isNotEmpty()
        .allMatch(
            row ->
                NAMED.matcher(row).find() || row.matches(".*\\| (Differs|Does not arise): .{20,}"));
  }
}
