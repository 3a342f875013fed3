package io.minpmtu.lab.bench;

import io.minpmtu.lab.Child;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;

/** What a process takes of the machine, by the kernel's accounts. */
final class Usage {
  private Usage() {}

  /** The part of one core that it takes over the next while, in all its threads. */
  static double cpuShare(Child process, Duration window) throws IOException {
    Duration before = cpuTime(process);
    Rig.pause(window);
    return (double) cpuTime(process).minus(before).toNanos() / window.toNanos();
  }

  private static Duration cpuTime(Child process) throws IOException {
    return process.handle().info().totalCpuDuration().orElseThrow(() -> ended(process));
  }

  /** The most that it has had resident. */
  static long peakResidentBytes(Child process) throws IOException {
    Path status = Path.of("/proc", String.valueOf(process.handle().pid()), "status");
    return Files.readAllLines(status).stream()
        .filter(line -> line.startsWith("VmHWM:"))
        .mapToLong(line -> 1024 * Long.parseLong(line.replaceAll("\\D", "")))
        .findAny()
        .orElseThrow(() -> ended(process));
  }

  private static IOException ended(Child process) {
    return new IOException("the process under test ended: " + process.err().text().strip());
  }
}
