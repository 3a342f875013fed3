package io.minpmtu.lab.traffic;

import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.Ethernet;
import io.minpmtu.codec.Ipv6Packet;
import io.minpmtu.codec.MalformedPacketException;
import io.minpmtu.lab.Child;
import io.minpmtu.lab.Commands;
import io.minpmtu.lab.Lab;
import io.minpmtu.lab.Port;
import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Watches one end of a link, and sends frames from it, through a {@link WireTapProcess}. */
public final class WireTap implements Closeable {
  private final Port port;
  private final Child process;

  /** Starts a tap. It sees frames from {@link #awaitReady} on, so several can start at once. */
  public WireTap(Lab lab, Port port) throws IOException {
    this.port = port;
    process =
        lab.node(port.node()).start(Commands.helper(WireTapProcess.class, port.interfaceName()));
  }

  public WireTap awaitReady() throws IOException {
    process.awaitLog(Commands.READY);
    return this;
  }

  /** Sends an IPv6 packet, well formed or not, to the other end. */
  public void send(Bytes packet) throws IOException {
    sendFrame(port.frame(packet));
  }

  public void sendFrame(Bytes frame) throws IOException {
    process.writeLine(frame.toString());
  }

  /** The next frame in either direction, or null after the timeout. The tap's own are left out. */
  public @Nullable Bytes nextFrame(Duration timeout) throws IOException {
    String line = process.out().nextLine(timeout);
    return line == null ? null : Bytes.fromHex(line);
  }

  /** The next packet that passes a test, or null if none comes in time. */
  public @Nullable Ipv6Packet nextPacket(Predicate<Ipv6Packet> test, Duration timeout)
      throws IOException {
    long deadline = System.nanoTime() + timeout.toNanos();
    while (true) {
      Bytes frame = nextFrame(Duration.ofNanos(deadline - System.nanoTime()));
      if (frame == null) {
        return null;
      }
      Ipv6Packet packet = packetIn(frame);
      if (packet != null && test.test(packet)) {
        return packet;
      }
    }
  }

  private static @Nullable Ipv6Packet packetIn(Bytes frame) {
    try {
      return Ipv6Packet.parse(frame.asBuffer().position(Ethernet.HEADER_LENGTH));
    } catch (MalformedPacketException notIpv6) {
      return null;
    }
  }

  @Override
  public void close() {
    process.close();
  }
}
