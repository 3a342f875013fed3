package io.minpmtu.system.support;

import static io.minpmtu.system.support.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.lab.LabNode;
import java.io.IOException;
import java.util.Map;

/** A node's counters since this object was made: its router's, as scraped, and its kernel's. */
public final class Counts {
  private final LabNode node;
  private final Map<String, Long> routerBefore;
  private final Map<String, Long> kernelBefore;

  public Counts(LabNode node) throws IOException {
    this.node = node;
    routerBefore = node.metrics(9269);
    kernelBefore = node.kernelCounts("snmp6");
  }

  public static String dropped(String reason) {
    return "dropped_packets_total{reason=\"" + reason + "\"}";
  }

  /** A series of the router, without its {@code minpmtu_router_}. */
  public long router(String series) throws IOException {
    String name = "minpmtu_router_" + series;
    assertThat(routerBefore).containsKey(name);
    return node.metrics(9269).get(name) - routerBefore.get(name);
  }

  public void awaitRouter(String series, long expected) throws IOException {
    eventually(() -> assertThat(router(series)).as(series).isEqualTo(expected));
  }

  /** A line of {@code /proc/net/snmp6}. */
  public long kernel(String name) throws IOException {
    return node.kernelCounts("snmp6").get(name) - kernelBefore.get(name);
  }

  public static String get(LabNode node, int port, String path) throws IOException {
    return node.run("curl", "-fsS", "--noproxy", "*", "http://[::1]:" + port + path);
  }
}
