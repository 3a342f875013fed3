package io.minpmtu.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.lab.Commands;
import io.minpmtu.lab.Lab;
import io.minpmtu.lab.LabNode;
import io.minpmtu.lab.Topology;
import io.minpmtu.lab.Topology.Role;
import io.minpmtu.system.support.Capture;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** tshark's reading of a whole measurement: the check of our bytes that we did not write. */
class WireTest {
  private static final String FAULTY = "_ws.malformed || _ws.expert.severity >= warning";

  @Test
  void everyLinkShowsTheRightOptionAndNothingMalformed(@TempDir Path files) throws IOException {
    Topology path = Topology.line(List.of(Role.ROUTER, Role.ROUTER), List.of(9000, 4000, 1499));
    try (Lab lab = Lab.build(path)) {
      LabNode sender = lab.node("sender");
      LabNode receiver = lab.node("receiver");
      receiver.startMinpmtu("agent").awaitLog(Commands.READY);
      List<Capture> links =
          List.of(
              new Capture(lab.node("r1"), "to-sender", files.resolve("1.pcapng")),
              new Capture(lab.node("r2"), "to-r1", files.resolve("2.pcapng")),
              new Capture(receiver, "to-r2", files.resolve("3.pcapng")));

      String report =
          sender.startMinpmtu("probe", "--json", receiver.address().toString()).awaitSuccess();
      Capture.sendEnd(sender, receiver);

      assertThat(report).contains("\"pmtu\":1499,\"hint\":1498");
      for (int i = 0; i < links.size(); i++) {
        Capture link = links.get(i);
        link.awaitEnd();
        assertThat(
                link.fields(
                    "ipv6.opt.pmtu.min && !icmpv6",
                    "stun.type",
                    "ipv6.opt.pmtu.min",
                    "ipv6.opt.pmtu.rtn",
                    "ipv6.opt.pmtu.r_flag"))
            .containsOnly("0x0001 " + path.cables().get(i).mtu() + " 0 1", "0x0101 1499 1498 0");
        assertThat(link.fields(FAULTY, "frame.number", "ipv6.plen", "_ws.expert.message"))
            .isEmpty();
      }
      // Wireshark takes a probe for STUN only if its size is a multiple of four.
      assertThat(links.get(2).fields("udp.dstport == 9268", "ipv6.plen")).contains("1459");
      assertThat(links.get(1).fields("stun.att.crc32.status == 1", "ipv6.plen")).contains("1460");
    }
  }
}
