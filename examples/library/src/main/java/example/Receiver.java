package example;

import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;

/** Acknowledges each datagram with its {@link Header}. It needs no library. */
public final class Receiver {
  private Receiver() {}

  public static void main(String[] arguments) throws IOException {
    try (DatagramSocket socket = new DatagramSocket(Integer.parseInt(arguments[0]))) {
      while (true) {
        DatagramPacket header = new DatagramPacket(new byte[Header.LENGTH], Header.LENGTH);
        socket.receive(header);
        socket.send(header);
      }
    }
  }
}
