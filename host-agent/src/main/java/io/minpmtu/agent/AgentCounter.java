package io.minpmtu.agent;

import io.minpmtu.linux.daemon.Counter;

/** Everything that the agent counts. */
@SuppressWarnings("ImmutableEnumChecker") // Series is a record of strings.
public enum AgentCounter implements Counter {
  ANSWERED(Series.of("answered_requests", "STUN requests answered.")),
  OPTION_RETURNED(Series.of("option_returned", "Answers that carried Rtn-PMTU.")),

  IGNORED_MALFORMED(ignored("malformed")),
  IGNORED_NOT_A_PROBE(ignored("not_a_probe")),
  IGNORED_RATE_LIMIT(ignored("rate_limit")),
  IGNORED_SEND_FAILED(ignored("send_failed")),

  PROBES(Series.of("probes", "Probes sent to peers.")),
  MEASURED(measurement("confirmed")),
  MEASUREMENT_FAILED(measurement("failed"));

  private final Series series;

  AgentCounter(Series series) {
    this.series = series;
  }

  private static Series ignored(String reason) {
    return Series.of("unanswered_datagrams", "Datagrams not answered.").with("reason", reason);
  }

  private static Series measurement(String result) {
    return Series.of("measurements", "Measurements of a peer's path.").with("result", result);
  }

  @Override
  public Series series() {
    return series;
  }
}
