package io.minpmtu.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.UdpDatagram;
import io.minpmtu.codec.UdpOptions;
import io.minpmtu.lab.Child;
import io.minpmtu.lab.Commands;
import io.minpmtu.lab.LabNode;
import io.minpmtu.lab.Topology.Role;
import io.minpmtu.system.support.Servers;
import io.minpmtu.system.support.StockPath;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** We know of no packaged peer, so the kernel is the only outside judge. */
class UdpOptionsTest {
  @RegisterExtension final StockPath path = new StockPath();
  @TempDir Path files;

  @Test
  void anAgentAnswersOnlyIfToldToAndThenReturnsTheHint() throws IOException {
    path.line(Role.ASSIST_ROUTER, 9000, 1451).node("r1").filterPacketTooBig();
    Child unwilling = path.node("receiver").startMinpmtu("agent").awaitLog(Commands.READY);
    assertThat(
            path.start("probe --via udp-options " + path.peer())
                .awaitLog("agent --udp-options")
                .awaitExit())
        .isOne();
    unwilling.terminate();

    path.node("receiver").startMinpmtu("agent", "--udp-options").awaitLog(Commands.READY);

    assertThat(path.json("probe --via udp-options"))
        .containsAllEntriesOf(
            Map.of("pmtu", 1451, "hint", 1450, "via", "udp-options", "exact_to", 1));
    assertThat(path.json("probe --via udp-options", path.ipv4Peer())).containsEntry("pmtu", 1451);
  }

  @Test
  void anOrdinarySocketGetsOnlyTheUserData() throws IOException {
    LabNode sender = path.silent(1500, 1500).node("sender");
    LabNode receiver = path.node("receiver");
    Child socket = receiver.start(List.of("socat", "-u", "UDP6-RECVFROM:7", "-"));
    Servers.awaitUdpPort(receiver, 7);
    UdpDatagram datagram = new UdpDatagram(7, 7, Bytes.fromHex("616263"));
    Bytes packet =
        new UdpOptions(datagram, 1, 2).toBytes(sender.address(), receiver.address(), 1000);
    Path file = Files.write(files.resolve("packet"), packet.toArray());

    sender.run("socat", "-u", "OPEN:" + file, "IP6-SENDTO:[" + path.peer() + "]:17");

    assertThat(socket.awaitSuccess().strip()).isEqualTo("abc");
  }
}
