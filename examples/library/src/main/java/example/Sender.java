package example;

import static java.lang.System.nanoTime;

import io.minpmtu.dplpmtud.Dplpmtud;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.concurrent.TimeUnit;

/**
 * Sends full datagrams to a {@link Receiver} for five seconds, and lets them grow with the path.
 */
public final class Sender {
  private static final long DATA_INTERVAL = TimeUnit.MILLISECONDS.toNanos(100);

  private Sender() {}

  public static void main(String[] arguments) throws IOException {
    InetSocketAddress peer = new InetSocketAddress(arguments[0], Integer.parseInt(arguments[1]));
    try (Connection connection = new Connection(peer)) {
      Dplpmtud path = Dplpmtud.towards(peer.getAddress(), connection.linkMtu(), nanoTime());
      long dataDue = nanoTime();
      for (int sent = 0; sent < 50; ) {
        for (Dplpmtud.ProbeRequest probe : path.poll(nanoTime())) {
          connection.send(new Header(true, probe.token(), probe.payloadLength()));
        }
        if (nanoTime() - dataDue >= 0) {
          connection.send(new Header(false, nanoTime(), path.maxPayload()));
          dataDue += DATA_INTERVAL;
          sent++;
        }
        long now = nanoTime();
        Header answer = connection.receive(Math.min(path.deadlineNanos() - now, dataDue - now));
        if (answer != null && answer.isProbe()) {
          path.onProbeAcknowledged(answer.id(), nanoTime());
        } else if (answer != null) {
          path.onDataAcknowledged(answer.length(), answer.id());
        }
      }
      System.out.println("Datagrams carry up to " + path.maxPayload() + " bytes.");
    }
  }
}
