package io.minpmtu.system.support;

import com.sun.management.ThreadMXBean;
import io.minpmtu.lab.Commands;
import io.minpmtu.linux.daemon.Counters;
import io.minpmtu.router.Router;
import io.minpmtu.router.RouterCounter;
import io.minpmtu.router.RouterSettings;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.util.Set;

/**
 * Runs inside a node. It steps a router until a number of steps have forwarded something, and
 * prints how many of those allocated. That is too soon for the compiler to optimise much away.
 */
public final class AllocationMeter {
  public static final int STEPS = 1000;

  private AllocationMeter() {}

  public static void main(String[] interfaces) throws IOException {
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    Counters<RouterCounter> counters = new Counters<>(RouterCounter.class);
    RouterSettings settings = new RouterSettings(Set.of(interfaces), true, 1000, 50);
    try (Router router = Router.open(settings, counters, System.err::println)) {
      System.err.println(Commands.READY);
      int allocating = 0;
      int busy = 0;
      while (busy < STEPS) {
        long lowered = counters.get(RouterCounter.OPTION_LOWERED);
        long bytes = threads.getCurrentThreadAllocatedBytes();
        router.step();
        if (counters.get(RouterCounter.OPTION_LOWERED) > lowered) {
          allocating += threads.getCurrentThreadAllocatedBytes() > bytes ? 1 : 0;
          busy++;
        }
      }
      System.out.println(allocating);
    }
  }
}
