package io.minpmtu.agent.engine;

import io.minpmtu.codec.Icmpv6Error;
import io.minpmtu.codec.StunMessage;
import io.minpmtu.discovery.Failure;
import io.minpmtu.linux.socket.PathError;
import org.jspecify.annotations.Nullable;

/** Hears what becomes of one probe: at most one proof that it arrived, and at most one error. */
public interface ProbeCallback {
  ProbeCallback NONE = (minPmtu, nowNanos) -> {};

  /**
   * The probe has arrived. If the reply tells it, this is the option's value as the peer got it.
   */
  void onArrived(@Nullable Integer minPmtu, long nowNanos);

  /** Any STUN response proves delivery, an error response too. */
  default void onResponse(StunMessage response, @Nullable Integer minPmtu, long nowNanos) {
    onArrived(minPmtu, nowNanos);
  }

  /** An Echo has arrived, and its reply was too large for the way back in one piece. */
  default void onFragmentedReply(long nowNanos) {
    onArrived(null, nowNanos);
  }

  /** The error is known to quote the probe. */
  default void onError(PathError error, long nowNanos) {}

  /** This host refused to send the probe. */
  default void onUnsent(Failure failure, long nowNanos) {}

  /** What an error other than Packet Too Big means for a search. */
  static Failure failureOf(PathError error) {
    if (error.type() != Icmpv6Error.DESTINATION_UNREACHABLE) {
      return error.type() == Icmpv6Error.TIME_EXCEEDED ? Failure.HOP_LIMIT : Failure.PROHIBITED;
    }
    return switch (error.code()) {
      case Icmpv6Error.CODE_NO_ROUTE, Icmpv6Error.CODE_BEYOND_SCOPE -> Failure.NO_ROUTE;
      case Icmpv6Error.CODE_ADDRESS_UNREACHABLE -> Failure.ADDRESS_UNREACHABLE;
      case Icmpv6Error.CODE_PORT_UNREACHABLE -> Failure.PORT_CLOSED;
      default -> Failure.PROHIBITED;
    };
  }

  /** Passes everything on to another callback, for a subclass that wants to look at some of it. */
  class Forwarding implements ProbeCallback {
    private final ProbeCallback next;

    protected Forwarding(ProbeCallback next) {
      this.next = next;
    }

    @Override
    public void onArrived(@Nullable Integer minPmtu, long nowNanos) {
      next.onArrived(minPmtu, nowNanos);
    }

    @Override
    public void onResponse(StunMessage response, @Nullable Integer minPmtu, long nowNanos) {
      next.onResponse(response, minPmtu, nowNanos);
    }

    @Override
    public void onError(PathError error, long nowNanos) {
      next.onError(error, nowNanos);
    }

    @Override
    public void onUnsent(Failure failure, long nowNanos) {
      next.onUnsent(failure, nowNanos);
    }
  }
}
