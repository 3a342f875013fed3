package io.minpmtu.lab.bench;

import io.minpmtu.codec.Bytes;
import io.minpmtu.lab.Commands;
import io.minpmtu.linux.BatchSender;
import io.minpmtu.linux.Frame;
import io.minpmtu.linux.NativeBuffer;
import io.minpmtu.linux.netlink.Routing;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.Scanner;

/**
 * Runs inside a node. For each {@code NANOSECONDS HEX-FRAME} that it reads, it sends that frame as
 * fast as it can for that long, and prints how many it sent.
 */
public final class GeneratorProcess {
  private GeneratorProcess() {}

  public static void main(String[] arguments) throws IOException {
    Frame frame = new Frame(NativeBuffer.allocate(Frame.MAX_STORED_LENGTH));
    Scanner in = new Scanner(System.in, StandardCharsets.UTF_8);
    try (Routing routing = Routing.open();
        BatchSender sender = BatchSender.open(errno -> {})) {
      int linkIndex = routing.linkNamed(arguments[0]).index();
      System.err.println(Commands.READY);
      while (in.hasNext()) {
        long nanos = in.nextLong();
        Bytes bytes = Bytes.fromHex(in.next());
        frame.reset(bytes.length());
        bytes.write(frame.buffer().position(frame.start()));
        System.out.println(flood(sender, frame, linkIndex, nanos));
      }
    }
  }

  private static long flood(BatchSender sender, Frame frame, int linkIndex, long nanos) {
    long sent = 0;
    long start = System.nanoTime();
    while (System.nanoTime() - start < nanos) {
      for (int i = 0; i < BatchSender.CAPACITY; i++) {
        sender.add(frame, linkIndex);
      }
      sent += sender.flush();
    }
    return sent;
  }
}
