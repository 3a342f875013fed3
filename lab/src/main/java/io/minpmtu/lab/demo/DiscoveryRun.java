package io.minpmtu.lab.demo;

import com.fasterxml.jackson.jr.ob.JSON;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.Ipv6Packet;
import io.minpmtu.codec.MinPmtuOption;
import io.minpmtu.lab.Child;
import io.minpmtu.lab.Commands;
import io.minpmtu.lab.Lab;
import io.minpmtu.lab.LabNode;
import io.minpmtu.lab.Topology.Cable;
import io.minpmtu.lab.traffic.WireTap;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What one run of {@code probe} over a scenario showed.
 *
 * @param links read from the kernel and the wire, not from the programs under test
 */
public record DiscoveryRun(
    Scenario scenario,
    List<OnLink> links,
    @Nullable Integer hint,
    @Nullable Integer pmtu,
    int roundTrips) {

  private static final Duration TAP_TIMEOUT = Duration.ofSeconds(5);

  /** A link's MTU, and the option as it crossed in the probe and in the reply. */
  public record OnLink(int mtu, MinPmtuOption probe, MinPmtuOption reply) {}

  public static DiscoveryRun run(Scenario scenario) throws IOException {
    try (Lab lab = Lab.build(scenario.topology())) {
      LabNode sender = lab.node("sender");
      LabNode receiver = lab.node("receiver");
      Child agent = receiver.startMinpmtu("agent");
      List<WireTap> taps = new ArrayList<>();
      for (Cable cable : scenario.topology().cables()) {
        taps.add(new WireTap(lab, lab.node(cable.to()).portTo(cable.from())));
      }
      for (WireTap tap : taps) {
        tap.awaitReady();
      }
      agent.awaitLog(Commands.READY);

      Child probe = sender.startMinpmtu("probe", "--json", receiver.address().toString());
      Map<String, Object> report = JSON.std.mapFrom(probe.awaitSuccess());

      List<Integer> mtus = MtuReader.linkMtus(lab, scenario.topology());
      List<OnLink> links = new ArrayList<>();
      for (WireTap tap : taps) {
        MinPmtuOption outward = optionFrom(sender.address(), tap);
        links.add(new OnLink(mtus.get(links.size()), outward, optionFrom(receiver.address(), tap)));
      }
      return new DiscoveryRun(
          scenario,
          links,
          (Integer) report.get("hint"),
          (Integer) report.get("pmtu"),
          (Integer) report.getOrDefault("round_trips", 0));
    }
  }

  private static MinPmtuOption optionFrom(IpAddress source, WireTap tap) throws IOException {
    Ipv6Packet packet =
        tap.nextPacket(any -> any.option() != null && any.source().equals(source), TAP_TIMEOUT);
    MinPmtuOption option = packet == null ? null : packet.option();
    if (option == null) {
      throw new IOException("no packet from " + source + " crossed every link with the option");
    }
    return option;
  }

  /** The observations that differ from what the scenario expects. */
  public List<String> faults() {
    Checks checks = new Checks();
    for (int i = 0; i < links.size(); i++) {
      OnLink link = links.get(i);
      String place = " on link " + (i + 1);
      checks
          .expect("the MTU" + place, link.mtu(), scenario.topology().cables().get(i).mtu())
          .expect("Min-PMTU" + place, link.probe().minPmtu(), scenario.minPmtus().get(i))
          .expect("the probe's R flag" + place, link.probe().returnRequested(), true)
          .expect("Rtn-PMTU" + place, link.reply().rtnPmtu(), scenario.hint())
          .expect("the reply's R flag" + place, link.reply().returnRequested(), false);
    }
    return checks
        .expect("the hint", hint, scenario.hint())
        .expect("the path MTU", pmtu, scenario.pmtu())
        .faults();
  }
}
