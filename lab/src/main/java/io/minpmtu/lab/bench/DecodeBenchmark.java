package io.minpmtu.lab.bench;

import io.minpmtu.lab.Commands;
import io.minpmtu.linux.SetupException;
import java.io.IOException;
import java.io.OutputStream;
import java.lang.ProcessBuilder.Redirect;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;

/** {@code decode --json} beside tshark, and its memory on a capture ten times as long. */
public final class DecodeBenchmark {
  public static final long PACKETS = 1_000_000;

  private static final int MAX_RUNS = 3;
  private static final String FIELDS =
      "frame.number ipv6.src ipv6.dst ipv6.opt.pmtu.min ipv6.opt.pmtu.rtn ipv6.opt.pmtu.r_flag"
          + " icmpv6.mtu";

  private DecodeBenchmark() {}

  /** Times are of whole processes, and memory is the peak resident size. */
  public record Results(
      Spread seconds, Spread tsharkSeconds, Spread timesAsFast, long bytes, long bytesAtTenTimes) {}

  public static Results run(int runs) throws IOException {
    if (!Commands.isInstalled("tshark")) {
      throw new SetupException("this benchmark needs tshark", "install it");
    }
    Path capture = Files.createTempFile("minpmtu", ".pcap");
    try {
      try (OutputStream out = Files.newOutputStream(capture)) {
        SyntheticCapture.write(out, PACKETS);
      }
      List<String> tshark =
          new ArrayList<>(List.of("tshark", "-n", "-r", capture.toString(), "-T", "fields"));
      tshark.addAll(List.of("-Y", "ipv6.opt.pmtu.min || icmpv6.mtu"));
      Pattern.compile(" ")
          .splitAsStream(FIELDS)
          .forEach(field -> tshark.addAll(List.of("-e", field)));
      List<Double> ours = new ArrayList<>();
      List<Double> theirs = new ArrayList<>();
      while (ours.size() < Math.min(runs, MAX_RUNS)) {
        ours.add(seconds(Commands.minpmtu("decode", "--json", capture.toString())));
        theirs.add(seconds(tshark));
      }
      return new Results(
          Spread.of(ours.stream().mapToDouble(Double::doubleValue)),
          Spread.of(theirs.stream().mapToDouble(Double::doubleValue)),
          Spread.ofRatios(theirs, ours),
          peakBytes(PACKETS),
          peakBytes(10 * PACKETS));
    } finally {
      Files.delete(capture);
    }
  }

  private static double seconds(List<String> command) throws IOException {
    long start = System.nanoTime();
    Process process = new ProcessBuilder(command).redirectError(Redirect.DISCARD).start();
    long lines = process.inputReader(StandardCharsets.ISO_8859_1).lines().count();
    if (process.onExit().join().exitValue() != 0
        || lines != SyntheticCapture.ofInterestIn(PACKETS)) {
      throw new IOException(command.get(0) + " printed " + lines + " lines, which is wrong");
    }
    return (System.nanoTime() - start) / 1e9;
  }

  /** Through a pipe, which keeps the process there to be looked at when it has read all. */
  private static long peakBytes(long packets) throws IOException {
    Process process =
        new ProcessBuilder(Commands.minpmtu("decode", "--json", "-"))
            .redirectOutput(Redirect.DISCARD)
            .redirectError(Redirect.INHERIT)
            .start();
    try (OutputStream input = process.getOutputStream()) {
      SyntheticCapture.write(input, packets);
      return Usage.peakResidentBytes(process.toHandle());
    } finally {
      process.onExit().join();
    }
  }
}
