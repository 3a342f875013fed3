package io.minpmtu.agent.engine;

import io.minpmtu.agent.responder.AnswerBudget;
import io.minpmtu.agent.responder.ArrivalLog;
import io.minpmtu.agent.responder.Invitation;
import io.minpmtu.agent.responder.StunFormat;
import io.minpmtu.agent.responder.StunResponder;
import io.minpmtu.agent.transport.SocketKind;
import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.EchoProbe;
import io.minpmtu.codec.Ice;
import io.minpmtu.codec.Icmpv6Error;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.MalformedPacketException;
import io.minpmtu.codec.SequencedPacket;
import io.minpmtu.codec.StunMessage;
import io.minpmtu.codec.StunMessage.Kind;
import io.minpmtu.codec.StunPmtud;
import io.minpmtu.codec.TransactionId;
import io.minpmtu.codec.Turn;
import io.minpmtu.linux.daemon.Counters;
import io.minpmtu.linux.socket.Datagram;
import io.minpmtu.linux.socket.Endpoint;
import io.minpmtu.linux.socket.PathError;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.ObjIntConsumer;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/** Sorts what arrives. Whatever has no effect is counted with its reason. */
public final class Inbox {
  /** A probe this long is larger than our answer and one small probe back, so nothing amplifies. */
  static final int MIN_INVITATION_LENGTH = 256;

  private final StunFormat format;
  private final ReplyMatcher replies;
  private final ShortQuotes shortQuotes;
  private final Counters<AgentCounter> counters;
  private final ArrivalLog arrivals = new ArrivalLog();
  private final StunResponder responder;
  private final AnswerBudget budget;
  private final List<ProtocolHandler> handlers = new ArrayList<>();
  private Consumer<Invitation> onInvitation = invitation -> {};
  private ObjIntConsumer<Datagram> onProbe = (probe, size) -> {};

  Inbox(
      StunFormat format,
      ReplyMatcher replies,
      ShortQuotes shortQuotes,
      ToIntFunction<Endpoint> linkMtuTowards,
      Counters<AgentCounter> counters,
      long nowNanos) {
    this.format = format;
    this.replies = replies;
    this.shortQuotes = shortQuotes;
    this.counters = counters;
    responder = new StunResponder(format, arrivals, linkMtuTowards);
    budget = new AnswerBudget(replies.random().nextLong(), nowNanos);
  }

  /** Tells of each sender that may be probed (§6 of the STUN draft). */
  public void onInvitation(Consumer<Invitation> listener) {
    onInvitation = listener;
  }

  /** Tells of each padded probe that arrives, with its packet size. */
  public void onProbe(ObjIntConsumer<Datagram> listener) {
    onProbe = listener;
  }

  public void addHandler(ProtocolHandler handler) {
    handlers.add(handler);
  }

  /** Takes what a socket has received, and gives the answer if it gets one. */
  @Nullable Datagram take(SocketKind kind, Datagram received, long nowNanos) {
    if (kind == SocketKind.ICMP) {
      takeIcmp(received, nowNanos);
      return null;
    }
    for (ProtocolHandler handler : handlers) {
      if (handler.take(kind, received, nowNanos)) {
        return null;
      }
    }
    // Every UDP socket answers requests, as §6.1 of the STUN draft demands.
    return kind.isUdpSocket() ? take(received, nowNanos) : null;
  }

  /** Takes a UDP datagram, and gives the answer if it gets one. */
  @Nullable Datagram take(Datagram received, long nowNanos) {
    // An empty datagram is what UDP itself makes of a probe with UDP options.
    if (!received.local().isUnicast() || received.payload().length() == 0) {
      return ignore(AgentCounter.IGNORED_NOT_A_PROBE);
    }
    SequencedPacket sequenced = SequencedPacket.parse(received.payload().asBuffer());
    StunMessage message;
    try {
      message = format.read(sequenced == null ? received.payload() : sequenced.data());
    } catch (MalformedPacketException notStun) {
      // A client's own data is listed in its Reports too, but nothing can vouch for it.
      boolean isListed = !format.hasSecret() && record(received, sequenced, false);
      return isListed ? null : ignore(AgentCounter.IGNORED_MALFORMED);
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
    ProbeCallback callback = replies.close(response.id(), received.peer(), nowNanos);
    if (callback == null) {
      counters.increment(AgentCounter.IGNORED_STRAY_REPLY);
    } else {
      callback.onResponse(response, received.rtnPmtu(), nowNanos);
    }
  }

  private @Nullable Datagram answer(Datagram received, StunMessage request, long nowNanos) {
    if (!StunResponder.serves(request)) {
      return ignore(AgentCounter.IGNORED_NOT_A_PROBE);
    } else if (!mayAnswer(received, nowNanos)) {
      return null;
    }
    noteProbe(received, request);
    return responder.answer(received, request);
  }

  /** Takes one answer from the budget that all protocols share. */
  public boolean mayAnswer(Datagram request, long nowNanos) {
    boolean may = budget.tryTake(request.peer().address(), nowNanos);
    if (!may) {
      counters.increment(AgentCounter.IGNORED_RATE_LIMIT);
    }
    return may;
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
    IpAddress sender = received.peer().address();
    boolean isPadded = length >= MIN_INVITATION_LENGTH;
    if (isPadded) {
      onProbe.accept(received, sender.version().udpSizeFor(length));
    }
    boolean isCandidate = probe.method() == Turn.ALLOCATE || Ice.isCheck(probe);
    if ((isPadded || isCandidate)
        && (probe.method() == StunPmtud.PROBE || StunPmtud.isSupportedBy(probe))) {
      onInvitation.accept(new Invitation(received.peer(), isCandidate));
    }
  }

  /** Takes an ICMP message. Most are about other programs' traffic. */
  void takeIcmp(Datagram received, long nowNanos) {
    EchoProbe echo = EchoProbe.parse(received.payload().asBuffer());
    if (echo != null) {
      ProbeCallback callback =
          echo.isReply() ? replies.close(echo.id(), received.peer(), nowNanos) : null;
      if (callback != null && received.wasFragmented()) {
        callback.onFragmentedReply(nowNanos);
      } else if (callback != null) {
        callback.onArrived(null, nowNanos);
      }
      return;
    }
    boolean isStrayTooBig;
    try {
      PathError error = PathError.parse(received.peer().address(), received.payload());
      isStrayTooBig = !takeError(error, nowNanos) && error.isPacketTooBig();
    } catch (MalformedPacketException e) {
      ByteBuffer message = received.payload().asBuffer();
      isStrayTooBig = message.hasRemaining() && message.get() == Icmpv6Error.PACKET_TOO_BIG;
    }
    if (isStrayTooBig) {
      counters.increment(AgentCounter.IGNORED_STRAY_PACKET_TOO_BIG);
    }
  }

  /** False for an error that is about nothing of ours. */
  boolean takeError(PathError error, long nowNanos) {
    TransactionId id = null;
    for (int i = 0; i < handlers.size() && id == null; i++) {
      id = handlers.get(i).idIn(error.quote());
    }
    id = id == null ? ReplyMatcher.idIn(error.quote()) : id;
    return id == null ? shortQuotes.onError(error, nowNanos) : replies.onError(id, error, nowNanos);
  }

  private @Nullable Datagram ignore(AgentCounter reason) {
    counters.increment(reason);
    return null;
  }
}
