package io.minpmtu.lab.bench.cure;

import io.minpmtu.codec.IpAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One HTTPS request by curl, as curl timed it.
 *
 * @param isComplete false if it was still hanging at its time limit, or was cut off
 */
public record Transfer(boolean isComplete, long bytes, Duration elapsed) {
  /** The start of a command whose every request prints a line for {@link #parse}. */
  static List<String> curl(Duration limit) {
    List<String> command = new ArrayList<>(List.of("curl", "-q", "-ksS", "--noproxy", "*"));
    command.addAll(List.of("--max-time", String.valueOf(limit.toMillis() / 1000.0)));
    command.addAll(List.of("-w", "%{exitcode} %{size_download} %{size_upload} %{time_total}\\n"));
    return command;
  }

  static List<String> request(IpAddress server) {
    return List.of("-o", "/dev/null", "https://" + host(server) + "/body");
  }

  /** An address as it is written before a port. */
  static String host(IpAddress address) {
    return address.isIpv4() ? address.toString() : "[" + address + "]";
  }

  static Transfer parse(String line, int bodyLength) {
    String[] words = line.split(" ", -1);
    long bytes = Math.max(Long.parseLong(words[1]), Long.parseLong(words[2]));
    Duration elapsed = Duration.ofNanos(Math.round(Double.parseDouble(words[3]) * 1e9));
    return new Transfer(words[0].equals("0") && bytes == bodyLength, bytes, elapsed);
  }

  boolean finishesWithin(Duration limit) {
    return isComplete && elapsed.compareTo(limit) <= 0;
  }

  /** Null if it did not finish. */
  @Nullable Long millis() {
    return isComplete ? elapsed.toMillis() : null;
  }
}
