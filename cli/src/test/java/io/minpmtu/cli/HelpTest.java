package io.minpmtu.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import picocli.CommandLine;

class HelpTest {
  private static Stream<CommandLine> withSubcommands(CommandLine command) {
    return Stream.concat(
        Stream.of(command),
        Main.shownSubcommands(command).stream().flatMap(HelpTest::withSubcommands));
  }

  @Test
  void completionOffersValuesAsTheManualSpellsThem() {
    assertThat(CompletionCommand.script()).contains("\"complete-sequence\"").doesNotContain("AUTO");
  }

  @Test
  void everyCommandHasExamplesOfItsOwnThatParse() {
    assertThat(withSubcommands(Main.commands()))
        .hasSizeGreaterThan(15)
        .allSatisfy(
            command -> {
              String[] examples = command.getCommandSpec().usageMessage().footer();
              assertThat(command.getUsageMessage()).contains("Examples:", "--version");
              assertThat(examples)
                  .isNotEmpty()
                  .allMatch(line -> line.contains(command.getCommandSpec().qualifiedName()));
              for (String line : examples) {
                Main.commands()
                    .parseArgs(line.replaceFirst(".*?minpmtu ", "").replace(")", "").split(" "));
              }
            });
  }
}
