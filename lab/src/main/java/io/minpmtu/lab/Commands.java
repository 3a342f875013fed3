package io.minpmtu.lab;

import io.minpmtu.linux.SetupException;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;

/** Command lines for our own programs. */
public final class Commands {
  /** The word that a daemon or a helper prints when it has started. */
  public static final String READY = "ready";

  private Commands() {}

  public static List<String> minpmtu(String... arguments) {
    return join(List.of(launcher()), List.of(arguments));
  }

  private static String launcher() {
    return Objects.requireNonNull(
        System.getProperty("minpmtu.launcher"), "minpmtu was not started by its launcher");
  }

  /** Runs a main class of the lab. Code needs its own process to run in another namespace. */
  public static List<String> helper(Class<?> main, String... arguments) {
    Path lib = Path.of(launcher(), "../../lib").normalize();
    List<String> java =
        List.of(
            Path.of(System.getProperty("java.home"), "bin", "java").toString(),
            "-XX:+UseSerialGC",
            "-XX:-UsePerfData",
            "-XX:SharedArchiveFile=" + lib.resolve("minpmtu.jsa"),
            "-Xlog:cds*=off",
            "--enable-native-access=ALL-UNNAMED",
            "-Djffi.boot.library.path=" + lib.resolve("native/jni"),
            "-cp",
            lib.resolve("minpmtu.jar").toString(),
            main.getName());
    return join(java, List.of(arguments));
  }

  /** Runs a command as on a kernel, or in a container, that does not allow BPF. */
  public static List<String> withoutBpf(List<String> command) {
    String capabilities = "-bpf,-sys_admin";
    return join(
        List.of("setpriv", "--bounding-set=" + capabilities, "--inh-caps=" + capabilities),
        command);
  }

  /** Runs a command in a session of its own, which outlives the terminal. */
  public static List<String> detached(List<String> command) throws SetupException {
    return join(List.of(Spawner.locate("setsid")), command);
  }

  /** Runs a command that is killed if the thread that starts it ends. */
  public static List<String> killedWithParent(List<String> command) throws SetupException {
    return join(Spawner.killedWithParent(command.get(0)), command.subList(1, command.size()));
  }

  /** The PATH, with our own launcher and the system's tools on it. */
  public static String searchPath() {
    return Path.of(launcher()).getParent() + ":" + Spawner.SEARCH_PATH;
  }

  /** Names the packages to install if a tool is missing. */
  public static void require(String tool) throws SetupException {
    Spawner.locate(tool);
  }

  public static boolean isInstalled(String tool) {
    return Spawner.find(tool).isPresent();
  }

  public static List<String> onCpu(int cpu, List<String> command) {
    return join(List.of("taskset", "--cpu-list", String.valueOf(cpu)), command);
  }

  private static List<String> join(List<String> first, List<String> second) {
    return Stream.concat(first.stream(), second.stream()).toList();
  }
}
