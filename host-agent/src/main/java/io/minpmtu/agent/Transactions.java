package io.minpmtu.agent;

import io.minpmtu.codec.Icmpv6Error;
import io.minpmtu.codec.IpProtocol;
import io.minpmtu.codec.Ipv6Packet;
import io.minpmtu.codec.MalformedPacketException;
import io.minpmtu.codec.MinPmtuOption;
import io.minpmtu.codec.SequencedPacket;
import io.minpmtu.codec.StunMessage;
import io.minpmtu.codec.TransactionId;
import io.minpmtu.codec.UdpDatagram;
import io.minpmtu.discovery.Failure;
import io.minpmtu.linux.Datagram;
import io.minpmtu.linux.Endpoint;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * What we have sent and may still hear of. Only a node on the path can know a transaction's random
 * id, so it is what tells a real reply or ICMPv6 error from a forged one.
 */
final class Transactions {
  static final int MAX_OPEN = 100_000;
  static final long MAX_AGE_NANOS = TimeUnit.SECONDS.toNanos(10);

  private final RandomGenerator random;
  private final Map<TransactionId, Open> oldestFirst = new LinkedHashMap<>();

  /** Hears at most one response, and at most one error. */
  interface Listener {
    void onResponse(StunMessage response, @Nullable MinPmtuOption option, long nowNanos);

    default void onPacketTooBig(int mtu, long nowNanos) {}

    default void onRefused(Failure failure, long nowNanos) {}
  }

  private record Open(Endpoint peer, Listener listener, long sentNanos, boolean hasDrawnError) {}

  Transactions(RandomGenerator secureRandom) {
    random = secureRandom;
  }

  TransactionId open(Endpoint peer, Listener listener, long nowNanos) {
    Iterator<Open> old = oldestFirst.values().iterator();
    while (old.hasNext() && (isStale(old.next(), nowNanos) || oldestFirst.size() >= MAX_OPEN)) {
      old.remove();
    }
    TransactionId id = TransactionId.random(random);
    oldestFirst.put(id, new Open(peer, listener, nowNanos, false));
    return id;
  }

  private static boolean isStale(Open open, long nowNanos) {
    return nowNanos - open.sentNanos() > MAX_AGE_NANOS;
  }

  /** False for a response that answers nothing of ours. */
  boolean onResponse(Datagram received, StunMessage response, long nowNanos) {
    Open open = oldestFirst.get(response.id());
    if (open == null || isStale(open, nowNanos) || !open.peer().equals(received.peer())) {
      return false;
    }
    oldestFirst.remove(response.id());
    open.listener().onResponse(response, received.option(), nowNanos);
    return true;
  }

  /** False for an error that quotes nothing of ours (RFC 8899 §4.6.1). */
  boolean onError(Icmpv6Error error, long nowNanos) throws MalformedPacketException {
    Ipv6Packet quoted = error.invokingPacket();
    if (quoted.protocol() != IpProtocol.UDP) {
      return false;
    }
    UdpDatagram udp = UdpDatagram.parse(quoted.payload().asBuffer());
    SequencedPacket sequenced = SequencedPacket.parse(udp.data().asBuffer());
    TransactionId id =
        StunMessage.parseId((sequenced == null ? udp.data() : sequenced.data()).asBuffer());
    Open open = oldestFirst.get(id);
    if (open == null
        || open.hasDrawnError()
        || isStale(open, nowNanos)
        || !open.peer().address().equals(quoted.destination())
        || open.peer().port() != udp.destinationPort()) {
      return false;
    }
    // It stays open: proof of delivery outranks an error.
    oldestFirst.put(id, new Open(open.peer(), open.listener(), open.sentNanos(), true));
    if (error.type() == Icmpv6Error.PACKET_TOO_BIG) {
      open.listener().onPacketTooBig(error.parameter(), nowNanos);
    } else {
      open.listener().onRefused(failureOf(error), nowNanos);
    }
    return true;
  }

  private static Failure failureOf(Icmpv6Error error) {
    if (error.type() == Icmpv6Error.TIME_EXCEEDED) {
      return Failure.HOP_LIMIT;
    }
    return switch (error.code()) {
      case Icmpv6Error.CODE_NO_ROUTE, Icmpv6Error.CODE_BEYOND_SCOPE -> Failure.NO_ROUTE;
      case Icmpv6Error.CODE_ADDRESS_UNREACHABLE -> Failure.ADDRESS_UNREACHABLE;
      case Icmpv6Error.CODE_PORT_UNREACHABLE -> Failure.PORT_CLOSED;
      default -> Failure.PROHIBITED;
    };
  }
}
