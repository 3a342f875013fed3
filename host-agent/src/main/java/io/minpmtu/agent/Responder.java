package io.minpmtu.agent;

import io.minpmtu.codec.Ipv6Packet;
import io.minpmtu.codec.MalformedPacketException;
import io.minpmtu.codec.MinPmtuOption;
import io.minpmtu.codec.StunAttribute;
import io.minpmtu.codec.StunMessage;
import io.minpmtu.codec.StunMessage.Kind;
import io.minpmtu.linux.Datagram;
import io.minpmtu.linux.Endpoint;
import io.minpmtu.linux.daemon.Counters;
import io.minpmtu.linux.daemon.TokenBucket;
import java.util.List;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/** Makes the answer to a STUN Binding request. It is small, whatever the size of the request. */
final class Responder {
  static final int MAX_PER_SECOND = 20_000;
  static final int MAX_BURST = 4096;

  private static final int MAX_UNKNOWN_LISTED = 8;

  private final ToIntFunction<Endpoint> linkMtuTowards;
  private final Counters<AgentCounter> counters;
  private final TokenBucket budget;

  Responder(
      ToIntFunction<Endpoint> linkMtuTowards, Counters<AgentCounter> counters, long nowNanos) {
    this.linkMtuTowards = linkMtuTowards;
    this.counters = counters;
    budget = new TokenBucket(MAX_PER_SECOND, MAX_BURST, nowNanos);
  }

  /** The answer, or null if the datagram gets none. */
  @Nullable Datagram answer(Datagram received, long nowNanos) {
    StunMessage request;
    try {
      request = StunMessage.parse(received.payload().asBuffer());
    } catch (MalformedPacketException e) {
      counters.increment(AgentCounter.IGNORED_MALFORMED);
      return null;
    }
    if (request.kind() != Kind.REQUEST
        || request.method() != StunMessage.BINDING
        || received.local().isMulticast()) {
      counters.increment(AgentCounter.IGNORED_NOT_A_PROBE);
      return null;
    }
    if (!budget.tryTake(nowNanos)) {
      counters.increment(AgentCounter.IGNORED_RATE_LIMIT);
      return null;
    }
    StunMessage response = responseTo(request, received.peer());
    return new Datagram(received.peer(), received.local(), optionFor(received), response.toBytes());
  }

  /** RFC 8489 §6.3.1. */
  private static StunMessage responseTo(StunMessage request, Endpoint peer) {
    List<Integer> unknown =
        request.attributes().stream()
            .filter(StunAttribute::isComprehensionRequired)
            .map(StunAttribute::type)
            .filter(type -> type != StunAttribute.PADDING)
            .distinct()
            .limit(MAX_UNKNOWN_LISTED)
            .toList();
    if (unknown.isEmpty()) {
      return request.response(
          Kind.SUCCESS, StunAttribute.xorMappedAddress(peer.address(), peer.port(), request.id()));
    }
    return request.response(
        Kind.ERROR,
        StunAttribute.errorCode(420, "Unknown Attribute"),
        StunAttribute.unknownAttributes(unknown));
  }

  /** RFC 9268 §6.3: only on request, and never a value that no IPv6 path can have. */
  private @Nullable MinPmtuOption optionFor(Datagram received) {
    MinPmtuOption option = received.option();
    return option != null && option.returnRequested() && option.minPmtu() >= Ipv6Packet.MIN_MTU
        ? option.reply(linkMtuTowards.applyAsInt(received.peer()))
        : null;
  }
}
