package io.minpmtu.agent.engine;

import io.minpmtu.linux.daemon.Counter;

/** Everything that the agent counts. */
@SuppressWarnings("ImmutableEnumChecker") // Series is a record of strings.
public enum AgentCounter implements Counter {
  ANSWERED(Series.of("answered_requests", "STUN requests answered.")),
  OPTION_RETURNED(Series.of("option_returned", "Answers that carried Rtn-PMTU.")),

  IGNORED_MALFORMED(ignored("malformed")),
  IGNORED_UNAUTHENTICATED(ignored("unauthenticated")),
  IGNORED_NOT_A_PROBE(ignored("not_a_probe")),
  IGNORED_STRAY_REPLY(ignored("stray_reply")),
  IGNORED_STRAY_PACKET_TOO_BIG(ignored("stray_packet_too_big")),
  IGNORED_RATE_LIMIT(ignored("rate_limit")),
  IGNORED_SEND_FAILED(ignored("send_failed")),

  PROBES(Series.of("probes", "Probes and Report requests sent.")),
  TCP_OPENED(tcpConnection("opened")),
  TCP_OVER_LIMIT(tcpConnection("over_limit")),
  MEASURED(measurement("confirmed")),
  MEASUREMENT_FAILED(measurement("failed")),
  FLOW_RENEWED(flowRenewal("done")),
  FLOW_RENEWAL_FAILED(flowRenewal("no_socket")),
  BLACK_HOLES(Series.of("black_holes", "Times that a proven size stopped arriving, in silence.")),
  RISES(change("up")),
  FALLS(change("down")),

  ROUTES_RESTORED(Series.of("routes_restored", "Our routes put back after another changed them.")),
  ROUTE_ERRORS(Series.of("route_errors", "Changes to our routes that the kernel refused.")),
  CLAMPED(Series.of("clamped_connections", "Opening SYNs whose MSS was lowered.")),
  CLAMP_ERRORS(Series.of("clamp_errors", "Requests about our nftables table that failed.")),
  STALLS(Series.of("stalls", "Connections that were seen to stall on large segments.")),
  STALLS_CURED(
      Series.of(
          "stalls_cured", "This host's stalled connections that went on with smaller segments.")),
  PEERS_REFUSED(Series.of("peers_refused", "Times that a peer was found and the table was full."));

  private final Series series;

  AgentCounter(Series series) {
    this.series = series;
  }

  private static Series flowRenewal(String result) {
    return Series.of("flow_renewals", "Times that an ECMP flow was due to be replaced.")
        .with("result", result);
  }

  private static Series ignored(String reason) {
    return Series.of("ignored_packets", "Packets that had no effect.").with("reason", reason);
  }

  private static Series tcpConnection(String result) {
    return Series.of("tcp_connections", "TCP connections for probing.").with("result", result);
  }

  private static Series measurement(String result) {
    return Series.of("measurements", "Measurements of a peer's path.").with("result", result);
  }

  private static Series change(String direction) {
    return Series.of("path_changes", "Changes of a path's MTU.").with("direction", direction);
  }

  @Override
  public Series series() {
    return series;
  }
}
