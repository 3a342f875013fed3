package io.minpmtu.lab.bench;

import io.minpmtu.lab.Child;
import io.minpmtu.lab.Lab;
import io.minpmtu.linux.SetupException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.regex.Pattern;

/**
 * The rates of the kernel and of our router in one run. Their turns alternate, so that a change in
 * the machine's load falls on both.
 *
 * @param idleCpuShare the part of one core that the router takes without traffic
 */
public record RouterBenchmark(List<Comparison> comparisons, double idleCpuShare) {
  private static final List<Integer> FRAME_LENGTHS = List.of(78, 1514);
  private static final Duration WARM_UP = Duration.ofSeconds(4);
  private static final Duration SETTLE = Duration.ofSeconds(1);
  private static final Duration IDLE_WINDOW = Duration.ofSeconds(5);

  /**
   * The rates for one frame size, from the turns with the median ratio.
   *
   * @param generatorPps what the generator offers when its frames are dropped on arrival
   */
  public record Comparison(int frameLength, double generatorPps, Rate kernel, Rate router) {
    public double routerAgainstKernel() {
      return router.deliveredPps() / kernel.deliveredPps();
    }
  }

  /** Frames a second, as the generator sent them and as the sink's link counted them. */
  public record Rate(double offeredPps, double deliveredPps) {
    /** Whether it was offered more than it could take, so that this is its own limit. */
    public boolean isSaturated() {
      return deliveredPps < 0.99 * offeredPps;
    }
  }

  /** Measures each rate several times, for a turn of this length. */
  public static RouterBenchmark run(int repeats, Duration turn) throws IOException {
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
      Rig.pause(SETTLE);
      return new RouterBenchmark(comparisons, Usage.cpuShare(routerProcess, IDLE_WINDOW));
    }
  }

  /** A shared machine's speed drifts, so each turn is compared with its neighbour alone. */
  private static Comparison compare(
      Rig kernel, Rig router, int frameLength, int repeats, Duration turn) throws IOException {
    List<Comparison> all = new ArrayList<>();
    for (int i = 0; i < repeats; i++) {
      all.add(
          new Comparison(
              frameLength,
              kernel.discard(frameLength, turn.dividedBy(2)).offeredPps(),
              kernel.forward(frameLength, turn),
              router.forward(frameLength, turn)));
    }
    all.sort(Comparator.comparingDouble(Comparison::routerAgainstKernel));
    return all.get((repeats - 1) / 2);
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
