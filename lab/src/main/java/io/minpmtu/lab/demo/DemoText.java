package io.minpmtu.lab.demo;

import io.minpmtu.lab.Topology;
import io.minpmtu.lab.Topology.Node;
import io.minpmtu.lab.bench.cure.CureLab;
import io.minpmtu.lab.bench.cure.Transfer;
import io.minpmtu.lab.demo.DiscoveryRun.OnLink;
import java.util.List;
import java.util.Objects;

/** The demo's observations as text. ASCII only, so that any terminal and locale shows it. */
final class DemoText {
  private DemoText() {}

  static String of(int number, DiscoveryRun discovery) {
    Topology topology = discovery.scenario().topology();
    List<OnLink> links = discovery.links();
    List<Integer> mtus = links.stream().map(OnLink::mtu).toList();
    StringBuilder text = heading(number, discovery.scenario().title(), topology, mtus);
    for (int i = 0; i < links.size(); i++) {
      int value = links.get(i).probe().minPmtu();
      String action;
      if (i == 0) {
        action = "sends Min-PMTU " + value + " with R set";
      } else if (value != links.get(i - 1).probe().minPmtu()) {
        action = "lowers Min-PMTU to " + value;
      } else {
        action = "leaves Min-PMTU at " + value;
        action += value > mtus.get(i) ? ", though its link carries " + mtus.get(i) : "";
      }
      text.append(row(topology.nodes().get(i).name(), action));
    }
    text.append(row("receiver", "returns Rtn-PMTU " + links.get(0).reply().rtnPmtu()));
    String verdict = Objects.equals(discovery.hint(), discovery.pmtu()) ? "right" : "wrong";
    String result =
        "probes prove path MTU %s in %s round trips; the hint was %s"
            .formatted(discovery.pmtu(), discovery.roundTrips(), verdict);
    return text.append(row("result", result)).toString();
  }

  static String of(int number, BlackHoleRun blackHole) {
    String title = "A small link in the middle, and Packet Too Big filtered at r1";
    return heading(number, title, BlackHoleRun.TOPOLOGY, blackHole.linkMtus())
        .append(row("no agent", describe(blackHole.withoutAgent())))
        .append(row("agent", "starts, and 'ip -6 route get' shows mtu " + blackHole.cachedMtu()))
        .append(row("with agent", describe(blackHole.withAgent())))
        .toString();
  }

  static String of(int number, ContainerRun container) {
    String title = "A container's HTTPS download through NAT, and Packet Too Big filtered";
    return heading(number, title, ContainerRun.PATH, container.linkMtus())
        .append(row("no agent", describe(container.withoutAgent())))
        .append(row("agent", "starts on the node, with --forwarded --safe-start"))
        .append(row("with agent", describe(container.withAgent())))
        .append(row("later", "connections get the proven MSS of " + container.laterMss()))
        .toString();
  }

  private static String describe(Transfer download) {
    return "curl %s: %s of %s bytes after %s ms"
        .formatted(
            download.isComplete() ? "finishes" : "hangs",
            download.bytes(),
            CureLab.BODY_LENGTH,
            download.elapsed().toMillis());
  }

  private static String describe(BlackHoleRun.Transfer transfer) {
    return "socat connects and %s: %s of %s bytes after %s ms"
        .formatted(
            transfer.isComplete() ? "finishes" : "hangs",
            transfer.receivedBytes(),
            BlackHoleRun.TRANSFER_BYTES,
            transfer.elapsed().toMillis());
  }

  private static StringBuilder heading(
      int number, String title, Topology topology, List<Integer> mtus) {
    StringBuilder text = new StringBuilder(number + ". " + title + "\n\n   ");
    for (int i = 0; i < mtus.size(); i++) {
      // Thin lines stand for the links that are smaller than the sender's.
      String line = mtus.get(i) < mtus.get(0) ? "---" : "===";
      text.append(label(topology.nodes().get(i))).append(" " + line + mtus.get(i) + line + " ");
    }
    return text.append(label(topology.nodes().get(mtus.size()))).append("\n\n");
  }

  private static String label(Node node) {
    return node.name() + (node.role() == Topology.Role.LEGACY_ROUTER ? " (legacy)" : "");
  }

  private static String row(String subject, String text) {
    return "   %-12s%s\n".formatted(subject, text);
  }
}
