package io.minpmtu.agent;

import io.minpmtu.discovery.SearchSettings;

/** One way to get a host to acknowledge probes. */
record Approach(Kind kind, int port) {
  static final Approach ECHO = new Approach(Kind.ECHO, 0);
  static final Approach USUAL_CLOSED_PORT = new Approach(Kind.CLOSED_PORT, Via.ICMP.usualPort());
  static final Approach USUAL_STUN = new Approach(Kind.STUN, Via.STUN.usualPort());

  /** Hosts send few errors a second, and each flow needs some. */
  private static final SearchSettings FEWER_FLOWS = new SearchSettings(8, 1);

  /** Other servers drop a message with bytes after it. */
  private static final SearchSettings WHOLE_WORDS =
      new SearchSettings(SearchSettings.DEFAULT.flows(), 1, 4);

  /** The best first. */
  enum Kind {
    AGENT,
    /** The error is small and quotes the option, so it tells all that an agent does, but slowly. */
    CLOSED_PORT,
    ECHO,
    STUN
  }

  boolean isBetterThan(Approach other) {
    return kind.compareTo(other.kind) < 0;
  }

  Via via() {
    return switch (kind) {
      case AGENT -> Via.AGENT;
      case CLOSED_PORT, ECHO -> Via.ICMP;
      case STUN -> Via.STUN;
    };
  }

  SearchSettings search(Mechanism ofAnAgent) {
    return switch (kind) {
      case AGENT -> ofAnAgent.search();
      case CLOSED_PORT -> FEWER_FLOWS;
      case ECHO -> SearchSettings.DEFAULT;
      case STUN -> WHOLE_WORDS;
    };
  }
}
