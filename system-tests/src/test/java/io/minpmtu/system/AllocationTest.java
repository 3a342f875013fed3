package io.minpmtu.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.lab.Child;
import io.minpmtu.lab.Commands;
import io.minpmtu.lab.Lab;
import io.minpmtu.lab.Topology;
import io.minpmtu.lab.Topology.Role;
import io.minpmtu.lab.bench.GeneratorProcess;
import io.minpmtu.system.support.AllocationMeter;
import io.minpmtu.system.support.Packet;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;

class AllocationTest {
  @Test
  void forwardingAllocatesNothing() throws IOException {
    try (Lab lab = Lab.build(Topology.line(List.of(Role.KERNEL_ROUTER), List.of(9000, 1500)))) {
      Child generator = lab.node("sender").start(Commands.helper(GeneratorProcess.class, "to-r1"));
      Child meter =
          lab.node("r1").start(Commands.helper(AllocationMeter.class, "to-sender", "to-receiver"));
      meter.awaitLog(Commands.READY);

      String frame = "020000000102" + "020000000101" + "86dd" + Packet.withMinPmtu(9000).toBytes();
      generator.writeLine(Child.PATIENCE.toNanos() / 2 + " " + frame);

      // Some do: the first, those that read a change, and two a second for housekeeping.
      assertThat(Integer.parseInt(meter.readLine())).isLessThan(AllocationMeter.STEPS / 20);
    }
  }
}
