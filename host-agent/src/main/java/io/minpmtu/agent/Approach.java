package io.minpmtu.agent;

import io.minpmtu.discovery.SearchSettings;

/** One way to get a host to acknowledge probes. */
record Approach(Kind kind, int port) {
  static final Approach ECHO = new Approach(Kind.ECHO, 0);
  static final Approach USUAL_CLOSED_PORT = new Approach(Kind.CLOSED_PORT, Via.ICMP.usualPort());
  static final Approach USUAL_STUN = new Approach(Kind.STUN, Via.STUN.usualPort());

  /** Hosts send few errors a second, and each flow needs some. */
  private static final int FLOWS_TO_A_CLOSED_PORT = 8;

  /** The best first. */
  enum Kind {
    AGENT,
    /** The error is small and quotes the option, so it tells all that an agent does, but slowly. */
    CLOSED_PORT,
    ECHO,
    STUN,
    /** It is never looked for: it invites. */
    CANDIDATE
  }

  boolean isBetterThan(Approach other) {
    return kind.compareTo(other.kind) < 0;
  }

  Via via() {
    return switch (kind) {
      case AGENT -> Via.AGENT;
      case CLOSED_PORT, ECHO -> Via.ICMP;
      case STUN -> Via.STUN;
      case CANDIDATE -> Via.ICE;
    };
  }

  /** Only our own STUN takes a message with bytes after it. */
  SearchSettings search(Target target) {
    SearchSettings search =
        switch (kind) {
          case AGENT -> target.mechanism().search();
          case CLOSED_PORT -> new SearchSettings(FLOWS_TO_A_CLOSED_PORT, 1);
          case ECHO -> SearchSettings.DEFAULT;
          case STUN -> SearchSettings.DEFAULT.inStepsOf(4);
          case CANDIDATE -> new SearchSettings(1, 1).inStepsOf(4).withoutOption();
        };
    return search.over(target.peer().address().version());
  }
}
