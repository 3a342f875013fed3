package io.minpmtu.lab.bench.cure;

import io.minpmtu.codec.IpVersion;
import io.minpmtu.lab.Commands;
import io.minpmtu.lab.Topology;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.Socket;
import java.nio.channels.ServerSocketChannel;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;

/**
 * Opens and ends empty TCP connections. With the argument {@code accept} it is the server.
 * Otherwise it reads orders, each a line of {@code FIRST DESTINATIONS MILLISECONDS RATE}, and
 * answers each with the connections a second that it made.
 */
public final class ConnectionsProcess {
  private static final int BACKLOG = 4096;
  private static final int CONNECT_TIMEOUT_MILLIS = 10_000;

  private ConnectionsProcess() {}

  public static void main(String[] arguments) throws IOException {
    if (List.of(arguments).contains("accept")) {
      accept();
    }
    BufferedReader orders =
        new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    for (String order = orders.readLine(); order != null; order = orders.readLine()) {
      int[] numbers = Stream.of(order.split(" ")).mapToInt(Integer::parseInt).toArray();
      System.out.println(
          connect(numbers[0], numbers[1], Duration.ofMillis(numbers[2]), numbers[3]));
    }
  }

  private static void accept() throws IOException {
    try (ServerSocketChannel listener = ServerSocketChannel.open()) {
      listener.bind(new InetSocketAddress(Topology.TCP_PORT), BACKLOG);
      System.err.println(Commands.READY);
      while (true) {
        listener.accept().close();
      }
    }
  }

  private static double connect(int first, int destinations, Duration duration, int rate)
      throws IOException {
    List<InetSocketAddress> servers = new ArrayList<>();
    for (int i = 0; i < destinations; i++) {
      String address = ManyDestinations.address(IpVersion.V6, first + i).toString();
      servers.add(new InetSocketAddress(address, Topology.TCP_PORT));
    }
    long start = System.nanoTime();
    int count = 0;
    for (; System.nanoTime() - start < duration.toNanos(); count++) {
      LockSupport.parkNanos(start + count * 1_000_000_000L / rate - System.nanoTime());
      try (Socket socket = new Socket(Proxy.NO_PROXY)) {
        // A reset leaves no socket in TIME-WAIT, so the ports do not run out.
        socket.setSoLinger(true, 0);
        socket.connect(servers.get(count % destinations), CONNECT_TIMEOUT_MILLIS);
        // Waiting for the server's close keeps its backlog from overflowing.
        socket.setSoTimeout(CONNECT_TIMEOUT_MILLIS);
        socket.getInputStream().readAllBytes();
      }
    }
    return count * 1e9 / (System.nanoTime() - start);
  }
}
