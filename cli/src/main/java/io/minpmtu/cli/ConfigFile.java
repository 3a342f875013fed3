package io.minpmtu.cli;

import io.minpmtu.linux.SetupException;
import java.io.ByteArrayInputStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.snakeyaml.engine.v2.api.LoadSettings;
import org.snakeyaml.engine.v2.api.lowlevel.Compose;
import org.snakeyaml.engine.v2.exceptions.Mark;
import org.snakeyaml.engine.v2.exceptions.MarkedYamlEngineException;
import org.snakeyaml.engine.v2.exceptions.YamlEngineException;
import org.snakeyaml.engine.v2.nodes.MappingNode;
import org.snakeyaml.engine.v2.nodes.Node;
import org.snakeyaml.engine.v2.nodes.NodeTuple;
import org.snakeyaml.engine.v2.nodes.ScalarNode;
import org.snakeyaml.engine.v2.nodes.SequenceNode;
import picocli.CommandLine;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ParseResult;

/**
 * Reads {@code --config} as more flags, so that keys and flags cannot drift apart. A flag on the
 * command line takes the place of its key.
 */
final class ConfigFile {
  static final String FLAG = "--config";

  private static final int MAX_KIBIBYTES = 2048;

  private final Path path;
  private final ParseResult command;
  private final CommandLine trial = Main.commands();

  private ConfigFile(Path path, ParseResult command) {
    this.path = path;
    this.command = command;
  }

  /** The flags that the command's file stands for, if it has one. */
  static List<String> argumentsFor(ParseResult parsed) throws SetupException {
    ParseResult command = parsed.subcommand();
    if (command == null || !command.hasMatchedOption(FLAG) || command.isUsageHelpRequested()) {
      return List.of();
    }
    return new ConfigFile(command.matchedOption(FLAG).getValue(), command).arguments();
  }

  private List<String> arguments() throws SetupException {
    List<String> arguments = new ArrayList<>();
    Set<String> seen = new HashSet<>();
    for (NodeTuple entry : entries()) {
      OptionSpec option = optionFor(entry.getKeyNode());
      if (!seen.add(option.longestName())) {
        throw fault(entry.getKeyNode(), "this key comes twice", "keep one");
      }
      // A key that a flag overrides is still checked, or its fault would lie in wait.
      List<String> flags = flagsFor(option, entry.getValueNode());
      if (!command.hasMatchedOption(option)) {
        arguments.addAll(flags);
      }
    }
    return arguments;
  }

  private List<NodeTuple> entries() throws SetupException {
    Optional<Node> document;
    try {
      document =
          new Compose(LoadSettings.builder().build())
              .composeInputStream(
                  new ByteArrayInputStream(UserFile.read(path, FLAG, MAX_KIBIBYTES)));
    } catch (MarkedYamlEngineException e) {
      throw new SetupException(
          place(e.getProblemMark()) + e.getProblem(),
          "mend the YAML there; an address in brackets needs quotes");
    } catch (YamlEngineException e) {
      throw new SetupException(path + " is not YAML text", "save it as plain UTF-8");
    }
    if (document.isEmpty() || isBlank(document.get())) {
      return List.of();
    }
    if (document.get() instanceof MappingNode mapping) {
      return mapping.getValue();
    }
    throw fault(document.get(), "there are no keys", "write a 'key: value' line for each flag");
  }

  private OptionSpec optionFor(Node key) throws SetupException {
    List<String> keys =
        command.commandSpec().options().stream()
            .filter(option -> !option.usageHelp() && !option.versionHelp())
            .map(OptionSpec::longestName)
            .filter(flag -> !flag.equals(FLAG))
            .map(flag -> flag.substring("--".length()))
            .toList();
    String name = key instanceof ScalarNode scalar ? scalar.getValue() : "";
    if (!keys.contains(name)) {
      throw fault(key, "unknown key '" + name + "'", "the keys are " + String.join(", ", keys));
    }
    return command.commandSpec().findOption("--" + name);
  }

  private List<String> flagsFor(OptionSpec option, Node value) throws SetupException {
    List<Node> items =
        value instanceof SequenceNode list && option.isMultiValue()
            ? list.getValue()
            : List.of(value);
    List<String> flags = new ArrayList<>();
    for (Node item : items) {
      if (!(item instanceof ScalarNode scalar) || isBlank(item)) {
        throw fault(item, "this is not a single value", "give one, in quotes if it has brackets");
      }
      String flag = option.longestName() + "=" + scalar.getValue();
      try {
        trial.parseArgs(command.commandSpec().name(), flag);
      } catch (ParameterException e) {
        throw fault(item, String.valueOf(e.getMessage()), "mend that line");
      }
      flags.add(flag);
    }
    return flags;
  }

  private static boolean isBlank(Node node) {
    return node instanceof ScalarNode scalar && scalar.getValue().isBlank();
  }

  private SetupException fault(Node node, String cause, String cure) {
    return new SetupException(place(node.getStartMark()) + cause, cure);
  }

  private String place(Optional<Mark> mark) {
    return path + mark.map(at -> ":" + (at.getLine() + 1)).orElse("") + ": ";
  }
}
