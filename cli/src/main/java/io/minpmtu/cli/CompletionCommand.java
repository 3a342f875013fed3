package io.minpmtu.cli;

import picocli.AutoComplete;
import picocli.CommandLine.Command;

@Command(
    name = "completion",
    description = "Print the completion script for bash and zsh.",
    footer = "  source <(minpmtu completion)")
final class CompletionCommand implements Runnable {
  @Override
  public void run() {
    Console.print(AutoComplete.bash("minpmtu", Main.commands()));
  }
}
