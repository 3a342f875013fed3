package io.minpmtu.agent;

import io.minpmtu.discovery.Failure;
import io.minpmtu.discovery.Measurement;
import org.jspecify.annotations.Nullable;

/**
 * What {@code probe} has found.
 *
 * @param via what answered, or null if nothing did
 * @param measurement with the cost of all the searches that it took
 * @param step the path may carry less than this many bytes more
 * @param udpPayload the most data that a datagram can bring to the peer
 * @param returnMtu the limit of the way back, if that has shown itself to be the smaller
 * @param mayBeReturnLimit whether the size may be that of the way back, with more room on the way
 *     there
 * @param isPrivileged false if the option was wanted, and CAP_NET_RAW was lacking
 */
public record Finding(
    @Nullable Via via,
    Measurement measurement,
    int step,
    @Nullable Integer udpPayload,
    @Nullable Integer returnMtu,
    boolean mayBeReturnLimit,
    boolean isPrivileged) {

  /** Why there is no size and what to do about it, or null. */
  public @Nullable String error(ProbeSettings settings) {
    Failure failure = measurement.failure();
    if (failure == null) {
      return null;
    } else if (failure != Failure.SILENT && failure != Failure.PORT_CLOSED) {
      return failure.description();
    }
    String port = "port " + settings.peer().port();
    return switch (settings.allowedVia()) {
      case AUTO, ICMP -> "no answer; check that the host is up, and that ping or UDP can reach it";
      case AGENT -> port + ": " + failure.description();
      case STUN -> "no STUN server answers on " + port + "; try --via icmp";
      case TURN -> "the relay answers, but through it no agent or STUN server does on " + port;
      case ICE ->
          "no ICE candidate answers on "
              + port
              + "; check the user and the password, which an agent must have as its --secret-file";
      case QUIC ->
          "no QUIC server answers on " + port + ", or the path does not carry its 1200 bytes";
      case SCTP -> "no SCTP server answers on " + port + "; check --port and --udp-port";
      case UDP_OPTIONS ->
          "nothing on " + port + " answers UDP options; run 'minpmtu agent --udp-options' there";
    };
  }
}
