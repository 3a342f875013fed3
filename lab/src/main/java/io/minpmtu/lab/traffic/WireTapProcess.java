package io.minpmtu.lab.traffic;

import io.minpmtu.codec.Bytes;
import io.minpmtu.lab.Commands;
import io.minpmtu.linux.Poller;
import io.minpmtu.linux.netlink.routing.Routing;
import io.minpmtu.linux.packet.LinkTap;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** Runs inside a node. It prints a link's frames and sends those it reads, in hex, one a line. */
public final class WireTapProcess {
  private WireTapProcess() {}

  public static void main(String[] arguments) throws IOException {
    BufferedReader in =
        new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    try (Routing routing = Routing.open();
        LinkTap tap = LinkTap.open(routing.linkNamed(arguments[0]).index())) {
      Poller poller = new Poller(List.of(tap.descriptor()));
      System.err.println(Commands.READY);
      while (!System.out.checkError()) {
        poller.await(TimeUnit.MILLISECONDS.toNanos(5));
        for (Bytes frame = tap.receive(); frame != null; frame = tap.receive()) {
          System.out.println(frame);
        }
        while (in.ready()) {
          tap.send(Bytes.fromHex(in.readLine()));
        }
      }
    }
  }
}
