package io.minpmtu.agent;

import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.EchoProbe;
import io.minpmtu.codec.Icmpv6Error;
import io.minpmtu.codec.Ipv6Address;
import io.minpmtu.codec.Ipv6View;
import io.minpmtu.codec.MalformedPacketException;
import io.minpmtu.codec.MinPmtuOption;
import io.minpmtu.codec.SequencedPacket;
import io.minpmtu.codec.StunMessage;
import io.minpmtu.codec.StunMessage.Kind;
import io.minpmtu.codec.StunPmtud;
import io.minpmtu.codec.UdpDatagram;
import io.minpmtu.linux.Datagram;
import io.minpmtu.linux.Endpoint;
import io.minpmtu.linux.PathError;
import io.minpmtu.linux.daemon.Counters;
import io.minpmtu.linux.daemon.TokenBucket;
import java.nio.ByteBuffer;
import java.util.function.Consumer;
import java.util.function.ObjIntConsumer;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/** Sorts what arrives. Whatever has no effect is counted with its reason. */
final class Inbox {
  static final int MAX_ANSWERS_PER_SECOND = 20_000;
  static final int MAX_ANSWERS_AT_ONCE = 4096;

  /** A probe this long pays for its answer, and for one small probe back. */
  static final int MIN_INVITATION_LENGTH = 256;

  private final StunFormat format;
  private final Transactions transactions;
  private final Counters<AgentCounter> counters;
  private final Arrivals arrivals = new Arrivals();
  private final Responder responder;
  private final TokenBucket budget;
  private Consumer<Endpoint> onInvitation = peer -> {};
  private ObjIntConsumer<Ipv6Address> onProbe = (peer, size) -> {};

  Inbox(
      StunFormat format,
      Transactions transactions,
      ToIntFunction<Endpoint> linkMtuTowards,
      Counters<AgentCounter> counters,
      long nowNanos) {
    this.format = format;
    this.transactions = transactions;
    this.counters = counters;
    responder = new Responder(format, arrivals, linkMtuTowards);
    budget = new TokenBucket(MAX_ANSWERS_PER_SECOND, MAX_ANSWERS_AT_ONCE, nowNanos);
  }

  /** Tells of each prober that may be probed back (§6.1 of the STUN draft). */
  void onInvitation(Consumer<Endpoint> listener) {
    onInvitation = listener;
  }

  /** Tells the sender and the packet size of each padded probe that arrives. */
  void onProbe(ObjIntConsumer<Ipv6Address> listener) {
    onProbe = listener;
  }

  /** Takes a UDP datagram, and gives the answer if it gets one. */
  @Nullable Datagram take(Datagram received, long nowNanos) {
    if (received.local().isMulticast()) {
      return ignore(AgentCounter.IGNORED_NOT_A_PROBE);
    }
    SequencedPacket sequenced = SequencedPacket.parse(received.payload().asBuffer());
    StunMessage message;
    try {
      message = format.read(sequenced == null ? received.payload() : sequenced.data());
    } catch (MalformedPacketException notStun) {
      // A client's own data is listed in its Reports too, but nothing can vouch for it.
      return !format.hasSecret() && record(received, sequenced, false)
          ? null
          : ignore(AgentCounter.IGNORED_MALFORMED);
    }
    if (message == null) {
      return ignore(AgentCounter.IGNORED_UNAUTHENTICATED);
    } else if (message.kind() == Kind.SUCCESS || message.kind() == Kind.ERROR) {
      takeResponse(received, message, nowNanos);
      return null;
    } else if (message.kind() == Kind.INDICATION && message.method() == StunPmtud.PROBE) {
      record(received, sequenced, true);
      noteProbe(received, message);
      return null;
    }
    return answer(received, message, nowNanos);
  }

  private void takeResponse(Datagram received, StunMessage response, long nowNanos) {
    Fate fate = transactions.close(response.id(), received.peer(), nowNanos);
    MinPmtuOption option = received.option();
    if (fate == null) {
      counters.increment(AgentCounter.IGNORED_STRAY_REPLY);
    } else {
      fate.onResponse(response, option == null ? null : option.rtnPmtu(), nowNanos);
    }
  }

  private @Nullable Datagram answer(Datagram received, StunMessage request, long nowNanos) {
    if (!Responder.serves(request)) {
      return ignore(AgentCounter.IGNORED_NOT_A_PROBE);
    } else if (!budget.tryTake(nowNanos)) {
      return ignore(AgentCounter.IGNORED_RATE_LIMIT);
    }
    noteProbe(received, request);
    return responder.answer(received, request);
  }

  /** Lists a datagram for Reports, if it or an earlier one shows that its sender wants them. */
  private boolean record(Datagram received, @Nullable SequencedPacket sequenced, boolean isProbe) {
    if (sequenced == null && !isProbe && !arrivals.isClient(received.peer().address())) {
      return false;
    }
    Bytes payload = received.payload();
    int identifier = sequenced == null ? StunPmtud.checksum(payload) : sequenced.sequence();
    arrivals.record(received.peer().address(), identifier, payload.length());
    return true;
  }

  private void noteProbe(Datagram received, StunMessage probe) {
    int length = received.payload().length();
    if (length < MIN_INVITATION_LENGTH) {
      return;
    }
    onProbe.accept(
        received.peer().address(), Ipv6View.HEADER_LENGTH + UdpDatagram.HEADER_LENGTH + length);
    if (probe.method() == StunPmtud.PROBE || StunPmtud.isSupportedBy(probe)) {
      onInvitation.accept(received.peer());
    }
  }

  /** Takes an ICMPv6 message. Most are about other programs' traffic. */
  void takeIcmp(Datagram received, long nowNanos) {
    EchoProbe echo = EchoProbe.parse(received.payload().asBuffer());
    if (echo != null) {
      Fate fate = echo.isReply() ? transactions.close(echo.id(), received.peer(), nowNanos) : null;
      if (fate != null) {
        fate.onArrived(null, nowNanos);
      }
      return;
    }
    boolean isOurs;
    try {
      PathError error = PathError.parse(received.peer().address(), received.payload());
      isOurs = transactions.onError(error, nowNanos);
    } catch (MalformedPacketException e) {
      isOurs = false;
    }
    ByteBuffer message = received.payload().asBuffer();
    if (!isOurs && message.hasRemaining() && message.get() == Icmpv6Error.PACKET_TOO_BIG) {
      counters.increment(AgentCounter.IGNORED_STRAY_PACKET_TOO_BIG);
    }
  }

  /** Takes an error that the kernel has kept for one of our sockets. */
  void takeError(PathError error, long nowNanos) {
    transactions.onError(error, nowNanos);
  }

  private @Nullable Datagram ignore(AgentCounter reason) {
    counters.increment(reason);
    return null;
  }
}
