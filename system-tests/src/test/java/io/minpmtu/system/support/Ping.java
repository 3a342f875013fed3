package io.minpmtu.system.support;

import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.lab.Child;
import io.minpmtu.lab.LabNode;
import java.io.IOException;
import java.util.List;

/** One unfragmented echo request by iputils. */
public final class Ping {
  private static final int HEADERS_LENGTH = 48;

  private Ping() {}

  /** What ping prints for a packet of this size. */
  public static String ping(LabNode from, String to, int size) throws IOException {
    String data = String.valueOf(size - HEADERS_LENGTH);
    Child ping = from.start(List.of("ping", "-n", "-c1", "-W5", "-Mdo", "-s", data, to));
    ping.awaitExit();
    return ping.out().text() + ping.err().text();
  }

  public static void assertAnswered(LabNode from, String to) throws IOException {
    assertThat(ping(from, to, 104)).contains(" 1 received");
  }
}
