package io.minpmtu.system;

import static io.minpmtu.system.support.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.jr.ob.JSON;
import com.sun.security.auth.module.UnixSystem;
import io.minpmtu.lab.Commands;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The {@code lab} commands, as a user runs them. */
class LabTest {
  @TempDir Path files;

  private final List<Process> started = new ArrayList<>();

  @AfterEach
  void stop() {
    started.forEach(Process::destroyForcibly);
  }

  /** Standard output and standard error go to NAME.out and NAME.err. */
  private Process start(String name, List<String> command) throws IOException {
    ProcessBuilder builder = new ProcessBuilder(command).directory(files.toFile());
    builder.redirectOutput(files.resolve(name + ".out").toFile());
    builder.redirectError(files.resolve(name + ".err").toFile());
    started.add(builder.start());
    return started.get(started.size() - 1);
  }

  private String read(String file) throws IOException {
    return Files.readString(files.resolve(file));
  }

  private void run(String... command) throws Exception {
    assertThat(start("tool", List.of(command)).waitFor()).as(read("tool.err")).isZero();
  }

  /** The demo from a copy that anyone can read, run by a user who is not root. */
  private List<String> ordinaryUsersDemo() throws Exception {
    Path installed = Path.of(Commands.minpmtu().get(0)).getParent().getParent();
    run("cp", "--recursive", installed.toString(), "copy");
    run("chmod", "--recursive", "a+rX", ".");
    List<String> command = new ArrayList<>();
    if (new UnixSystem().getUid() == 0) {
      command.addAll(List.of("setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"));
    }
    command.addAll(List.of("copy/bin/minpmtu", "lab", "demo"));
    return command;
  }

  /** A demo whose routers are all given --ignore-option behind its back. */
  private List<String> sabotagedDemo() throws IOException {
    String script =
        """
        #!/bin/sh
        [ "$1" != router ] || exec "$REAL" "$1" "$2" "$3" --ignore-option
        exec "$REAL" "$@"
        """;
    Path launcher =
        Files.writeString(Files.createDirectory(files.resolve("bin")).resolve("minpmtu"), script);
    Files.setPosixFilePermissions(launcher, PosixFilePermissions.fromString("rwx------"));
    String real = Commands.minpmtu().get(0);
    Files.createSymbolicLink(files.resolve("lib"), Path.of(real, "../../lib").normalize());
    String swap = "MINPMTU_JAVA_OPTS=-XX:TieredStopAtLevel=1 -Dminpmtu.launcher=" + launcher;
    return List.of("env", "REAL=" + real, swap, real, "lab", "demo", "--json");
  }

  @Test
  void twoDemosRunAtOnceAndOnlyTheOneWithRightNumbersSucceeds() throws Exception {
    Process right = start("right", ordinaryUsersDemo());
    Process wrong = start("wrong", sabotagedDemo());

    assertThat(right.waitFor()).as(read("right.err")).isZero();
    assertThat(read("right.out"))
        .containsSubsequence(
            "r2 ---1500--- receiver", "lowers Min-PMTU to 1500", "hangs", "mtu 1500", "finishes")
        .containsSubsequence("curl hangs", "curl finishes", "proven MSS of 1340");
    assertThat(wrong.waitFor()).isEqualTo(1);
    assertThat(read("wrong.err")).contains("Min-PMTU on link 3 was 9000, and should be 1500");
    assertThat(JSON.std.mapFrom(read("wrong.out")))
        .containsKeys("scenarios", "black_hole", "container", "faults");
  }

  /** The namespaces have no names, so they end with the last process in them. */
  @ParameterizedTest
  @ValueSource(strings = {"INT", "KILL"})
  void noProcessOutlivesAnInterruptedDemo(String signal) throws Exception {
    List<String> command = new ArrayList<>(List.of("env", "--default-signal=INT"));
    command.addAll(Commands.minpmtu("lab", "demo"));
    Process demo = start("demo", command);
    eventually(() -> assertThat(demo.descendants()).anyMatch(LabTest::isAgent));
    List<ProcessHandle> lab = demo.descendants().toList();

    run("sh", "-c", "kill -s \"$0\" \"$1\"", signal, String.valueOf(demo.pid()));

    assertThat(demo.waitFor()).isNotZero();
    // A dead process that is not yet reaped has no command.
    eventually(() -> assertThat(lab).noneMatch(one -> one.info().command().isPresent()));
    assertThat(read("demo.err")).isEmpty();
  }

  private static boolean isAgent(ProcessHandle process) {
    return process.info().commandLine().orElse("").endsWith(".jar agent");
  }

  @Test
  void theBenchmarkReportsEachForwarderAndFrameSize() throws Exception {
    Process bench =
        start("bench", Commands.minpmtu("lab", "bench", "--runs=1", "--duration=100ms", "--json"));

    assertThat(bench.waitFor()).as(read("bench.err")).isZero();
    List<?> rows = (List<?>) JSON.std.mapFrom(read("bench.out")).get("rows");
    List<String> expected =
        new ArrayList<>(List.of("78 pcap4j", "78 userspace", "78 assist", "1514 userspace"));
    // AssistTest checks that the router is right about the kernel.
    if (!read("bench.err").contains("left out assist-no-bpf: this kernel")) {
      expected.addAll(List.of("78 assist-no-bpf", "78 kernel+nftables"));
    }
    assertThat(rows.stream().map(row -> (Map<?, ?>) row))
        .filteredOn(row -> row.get("rewritten_share") != null)
        .allMatch(row -> (Integer) row.get("delivered_pps") > 0)
        .map(row -> row.get("frame_bytes") + " " + row.get("forwarder"))
        .containsAll(expected);
    assertThat(read("bench.out")).contains("\"against_kernel\":{", "\"tcp_against_kernel\":{");
  }

  @Test
  void aShortSoakAccountsForEveryPacket() throws Exception {
    List<String> command = new ArrayList<>(List.of("env", "--unset=MINPMTU_JAVA_OPTS"));
    command.addAll(Commands.minpmtu("lab", "soak", "--duration=5s", "--json"));
    Process soak = start("soak", command);

    assertThat(soak.waitFor()).as(read("soak.err")).isZero();
    Map<String, Object> results = JSON.std.mapFrom(read("soak.out"));
    assertThat(results).containsEntry("unaccounted", 0);
    assertThat(List.of(results.get("delivered"), results.get("dropped"))).doesNotContain(0);
  }
}
