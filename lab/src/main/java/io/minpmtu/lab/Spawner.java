package io.minpmtu.lab;

import io.minpmtu.linux.SetupException;
import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.regex.Pattern;

/**
 * Starts a lab's processes so that none outlives it. Closing kills them, and so does the JVM's
 * shutdown. If the JVM itself is killed, the kernel kills them.
 */
final class Spawner implements Closeable {
  /** An ordinary user's PATH often lacks the directories of {@code ip} and {@code nft}. */
  static final String SEARCH_PATH = System.getenv("PATH") + ":/usr/sbin:/sbin";

  // The parent-death signal comes when the thread that forked ends, so one thread forks them all.
  private final ExecutorService parentThread =
      Executors.newSingleThreadExecutor(
          task -> {
            Thread thread = new Thread(task, "lab-spawner");
            thread.setDaemon(true);
            return thread;
          });

  private final List<Child> children = new ArrayList<>();
  private boolean closed;

  Spawner() {
    Runtime.getRuntime().addShutdownHook(new Thread(this::close));
  }

  /**
   * Starts a command, which no shell sees.
   *
   * @param enterCommand a command that enters a namespace and runs its arguments, or nothing
   */
  synchronized Child start(List<String> enterCommand, List<String> command) throws IOException {
    if (closed) {
      throw new IOException("the lab is closed");
    }
    // The parent-death signal is set last, because entering a user namespace would clear it.
    List<String> words = new ArrayList<>(enterCommand);
    words.addAll(killedWithParent(locate(command.get(0))));
    words.addAll(command.subList(1, command.size()));
    ProcessBuilder builder = new ProcessBuilder(words);
    builder.environment().put("LC_ALL", "C");
    try {
      Process process = CompletableFuture.supplyAsync(() -> fork(builder), parentThread).join();
      Child child = new Child("'" + String.join(" ", command) + "'", process);
      children.removeIf(old -> !old.handle().isAlive());
      children.add(child);
      return child;
    } catch (CompletionException e) {
      throw new IOException("cannot start " + command.get(0) + ": " + e.getMessage(), e);
    }
  }

  static List<String> killedWithParent(String program) throws SetupException {
    return List.of(locate("setpriv"), "--pdeathsig", "KILL", "--", program);
  }

  private static Process fork(ProcessBuilder builder) {
    try {
      return builder.start();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static Optional<Path> find(String tool) {
    return Pattern.compile(":")
        .splitAsStream(SEARCH_PATH)
        .map(directory -> Path.of(directory).resolve(tool))
        .filter(file -> Files.isRegularFile(file) && Files.isExecutable(file))
        .findFirst();
  }

  static String locate(String tool) throws SetupException {
    return find(tool)
        .orElseThrow(
            () ->
                new SetupException(
                    "the lab cannot find '" + tool + "'",
                    "install the packages curl, iproute2, iputils-ping, iperf3, nftables, openssl,"
                        + " socat and util-linux"))
        .toString();
  }

  @Override
  public synchronized void close() {
    closed = true;
    children.forEach(child -> child.handle().destroyForcibly());
    children.forEach(Child::close);
    children.clear();
    parentThread.shutdown();
  }
}
