package io.minpmtu.lab.bench;

import io.minpmtu.lab.Child;
import io.minpmtu.lab.Lab;
import io.minpmtu.lab.bench.Rig.Sample;
import io.minpmtu.linux.SetupException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.ToDoubleFunction;
import java.util.regex.Pattern;

/**
 * The rates of the kernel and of our router in one run. Their turns alternate, so that a change in
 * the machine's load falls on both.
 *
 * @param idleCpuShare the part of one core that the router takes without traffic
 */
public record Benchmark(List<Comparison> comparisons, double idleCpuShare) {
  private static final List<Integer> FRAME_LENGTHS = List.of(78, 1514);
  private static final Duration WARM_UP = Duration.ofSeconds(4);
  private static final Duration SETTLE = Duration.ofSeconds(1);
  private static final Duration IDLE_WINDOW = Duration.ofSeconds(5);

  /**
   * The medians for one frame size.
   *
   * @param generatorPps what the generator offers when its frames are dropped on arrival
   */
  public record Comparison(int frameLength, double generatorPps, Rate kernel, Rate router) {
    public double routerAgainstKernel() {
      return router.deliveredPps() / kernel.deliveredPps();
    }
  }

  /** Frames a second. */
  public record Rate(double offeredPps, double deliveredPps) {
    /** Whether it was offered more than it could take, so that this is its own limit. */
    public boolean isSaturated() {
      return deliveredPps < 0.99 * offeredPps;
    }

    private static Rate medianOf(List<Sample> samples) {
      return new Rate(median(samples, Sample::offered), median(samples, Sample::delivered));
    }
  }

  /** Measures each rate several times, for a turn of this length. */
  public static Benchmark run(int repeats, Duration turn) throws IOException {
    List<Integer> cpus = twoCpus();
    try (Lab kernelLab = Lab.build(Rig.TOPOLOGY);
        Lab routerLab = Lab.build(Rig.TOPOLOGY)) {
      Rig kernel = new Rig(kernelLab, cpus.get(0));
      Rig router = new Rig(routerLab, cpus.get(0));
      Child routerProcess = router.startRouter(cpus.get(1));
      // The compiler shares the router's core, and needs some seconds of it.
      kernel.forward(FRAME_LENGTHS.get(0), turn);
      router.forward(FRAME_LENGTHS.get(0), WARM_UP);
      List<Comparison> comparisons = new ArrayList<>();
      for (int frameLength : FRAME_LENGTHS) {
        comparisons.add(compare(kernel, router, frameLength, repeats, turn));
      }
      return new Benchmark(comparisons, cpuShare(routerProcess, IDLE_WINDOW));
    }
  }

  private static Comparison compare(
      Rig kernel, Rig router, int frameLength, int repeats, Duration turn) throws IOException {
    List<Sample> ofGenerator = new ArrayList<>();
    List<Sample> ofKernel = new ArrayList<>();
    List<Sample> ofRouter = new ArrayList<>();
    for (int i = 0; i < repeats; i++) {
      ofGenerator.add(kernel.discard(frameLength, turn.dividedBy(2)));
      ofKernel.add(kernel.forward(frameLength, turn));
      ofRouter.add(router.forward(frameLength, turn));
    }
    double generatorPps = median(ofGenerator, Sample::offered);
    return new Comparison(
        frameLength, generatorPps, Rate.medianOf(ofKernel), Rate.medianOf(ofRouter));
  }

  private static double median(List<Sample> samples, ToDoubleFunction<Sample> figure) {
    double[] sorted = samples.stream().mapToDouble(figure).sorted().toArray();
    return (sorted[(sorted.length - 1) / 2] + sorted[sorted.length / 2]) / 2;
  }

  private static double cpuShare(Child process, Duration window) throws IOException {
    Rig.pause(SETTLE);
    Duration before = cpuTime(process);
    Rig.pause(window);
    return (double) cpuTime(process).minus(before).toNanos() / window.toNanos();
  }

  private static Duration cpuTime(Child process) throws IOException {
    return process
        .handle()
        .info()
        .totalCpuDuration()
        .orElseThrow(() -> new IOException("the router ended: " + process.err().text().strip()));
  }

  /** The first and last that we may use, which are less likely than neighbours to share a core. */
  private static List<Integer> twoCpus() throws IOException {
    List<Integer> bounds =
        Files.readAllLines(Path.of("/proc/self/status")).stream()
            .filter(line -> line.startsWith("Cpus_allowed_list:"))
            .flatMap(line -> Pattern.compile("\\d+").matcher(line).results())
            .map(number -> Integer.valueOf(number.group()))
            .toList();
    if (bounds.size() < 2) {
      throw new SetupException("the benchmark has only one CPU", "run it where it can have two");
    }
    return List.of(bounds.get(0), bounds.get(bounds.size() - 1));
  }
}
