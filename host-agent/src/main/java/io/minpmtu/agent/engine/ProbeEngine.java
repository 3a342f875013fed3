package io.minpmtu.agent.engine;

import io.minpmtu.agent.responder.StunFormat;
import io.minpmtu.agent.transport.Clock;
import io.minpmtu.agent.transport.Origin;
import io.minpmtu.agent.transport.SocketKind;
import io.minpmtu.agent.transport.Transport;
import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.codec.Ipv6Packet;
import io.minpmtu.codec.MinPmtuOption;
import io.minpmtu.codec.StunMessage;
import io.minpmtu.codec.StunMessage.Kind;
import io.minpmtu.codec.TransactionId;
import io.minpmtu.codec.UdpDatagram;
import io.minpmtu.discovery.Failure;
import io.minpmtu.discovery.Probe;
import io.minpmtu.linux.Errno;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.daemon.Counters;
import io.minpmtu.linux.daemon.TokenBucket;
import io.minpmtu.linux.socket.Datagram;
import io.minpmtu.linux.socket.Endpoint;
import io.minpmtu.linux.socket.PathError;
import java.io.IOException;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.IntConsumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * Sends probes, answers those of others, and runs timers. One thread repeats {@link #step}. All
 * that it sends unasked shares one budget.
 */
public final class ProbeEngine implements Transport.Receiver {
  public static final int DEFAULT_HOP_LIMIT = 0;

  /** A packet takes a unit for each 1280 bytes or part of them, so this is about 200 Mb/s. */
  private static final int UNITS_PER_SECOND = 20_000;

  private static final int UNITS_AT_ONCE = 256;

  private final Clock clock;
  private final Transport transport;
  private final RandomGenerator random;
  private final Counters<AgentCounter> counters;
  private final VerboseLog log;
  private final Scheduler scheduler;
  private final StunFormat format;
  private final ShortQuotes shortQuotes;
  private final ReplyMatcher replies;
  private final TokenBucket budget;
  private final Inbox inbox;
  private IntConsumer onFlowAsked = flow -> {};

  /** Outside tests the generator must be a secure one, as it makes the ids of probes. */
  public ProbeEngine(
      Clock clock,
      Transport transport,
      RandomGenerator random,
      Counters<AgentCounter> counters,
      VerboseLog log) {
    this.clock = clock;
    this.transport = transport;
    this.random = random;
    this.counters = counters;
    this.log = log;
    long now = clock.nowNanos();
    scheduler = new Scheduler();
    format = new StunFormat();
    shortQuotes = new ShortQuotes();
    replies = new ReplyMatcher(random);
    budget = new TokenBucket(UNITS_PER_SECOND, UNITS_AT_ONCE, now);
    inbox = new Inbox(format, replies, shortQuotes, transport::linkMtuTowards, counters, now);
  }

  private ProbeEngine(ProbeEngine shared, Transport transport) {
    this.transport = transport;
    clock = shared.clock;
    random = shared.random;
    counters = shared.counters;
    log = shared.log;
    scheduler = shared.scheduler;
    format = shared.format;
    shortQuotes = shared.shortQuotes;
    replies = shared.replies;
    budget = shared.budget;
    inbox = shared.inbox;
  }

  /**
   * The same engine, for carriers whose probes must leave from elsewhere. It is not for stepping.
   */
  public ProbeEngine from(Origin origin) {
    return origin.equals(Origin.ANY) ? this : new ProbeEngine(this, transport.from(origin));
  }

  public long nowNanos() {
    return clock.nowNanos();
  }

  public Transport transport() {
    return transport;
  }

  public Scheduler scheduler() {
    return scheduler;
  }

  public Inbox inbox() {
    return inbox;
  }

  public StunFormat format() {
    return format;
  }

  public ReplyMatcher replies() {
    return replies;
  }

  public RandomGenerator random() {
    return random;
  }

  public Counters<AgentCounter> counters() {
    return counters;
  }

  public VerboseLog log() {
    return log;
  }

  /** Waits at most this long for packets, runs the timers that are due, and tells their number. */
  public int step(long maxWaitNanos) throws IOException {
    transport.receive(Math.min(maxWaitNanos, nanosUntilDue(nowNanos())), this);
    // Timers use one reading of the clock, so those that become due later wait for the next step.
    long now = nowNanos();
    if (nanosUntilDue(now) <= 0) {
      // On a busy machine more answers may have come by then, and a timer would count them as lost.
      transport.receive(0, this);
    }
    int count = 0;
    for (; nanosUntilDue(now) <= 0; count++) {
      scheduler.runFirst(now);
    }
    return count;
  }

  /** Steps until the condition holds, or for this long. Every blocking call is this loop. */
  public void runUntil(BooleanSupplier isDone, long timeoutNanos) throws IOException {
    long start = nowNanos();
    while (!isDone.getAsBoolean() && nowNanos() - start < timeoutNanos) {
      step(timeoutNanos - (nowNanos() - start));
    }
  }

  private long nanosUntilDue(long nowNanos) {
    return Math.max(scheduler.nanosUntilDue(nowNanos), budget.nanosUntilToken(nowNanos));
  }

  /** Makes the id for a probe. The callback hears of the reply or the error that bears it. */
  public TransactionId open(Endpoint peer, ProbeCallback callback) {
    return replies.open(peer, callback, nowNanos());
  }

  public StunMessage open(int method, Kind kind, Endpoint peer, ProbeCallback callback) {
    return new StunMessage(method, kind, open(peer, callback), List.of());
  }

  /** Takes a handler's proof of delivery, and tells whether it was about a probe of ours. */
  public boolean acknowledge(
      @Nullable TransactionId id, Endpoint from, @Nullable Integer minPmtu, long nowNanos) {
    ProbeCallback callback = id == null ? null : replies.close(id, from, nowNanos);
    if (callback != null) {
      callback.onArrived(minPmtu, nowNanos);
    }
    return callback != null;
  }

  /** Sends a probe on its flow, from the address that the transport chooses. */
  public void send(
      SocketKind kind,
      Endpoint peer,
      Probe probe,
      int hopLimit,
      Bytes payload,
      ProbeCallback callback) {
    send(
        kind,
        probe.flow(),
        hopLimit,
        new Datagram(peer, IpAddress.UNSPECIFIED, probe.option(), payload),
        callback);
  }

  /** Sends a packet. Without CAP_NET_RAW, its option is left out. */
  public void send(
      SocketKind kind, int flow, int hopLimit, Datagram packet, ProbeCallback callback) {
    budget.take(1 + packet.payload().length() / Ipv6Packet.MIN_MTU);
    MinPmtuOption option = transport.isPrivileged() ? packet.option() : null;
    try {
      transport.send(
          kind,
          flow,
          hopLimit,
          new Datagram(packet.peer(), packet.local(), option, packet.payload()));
      counters.increment(AgentCounter.PROBES);
      if (packet.peer().address().isIpv4()) {
        shortQuotes.remember(outlineOf(kind, flow, packet), callback, nowNanos());
      }
    } catch (ErrnoException e) {
      // A full queue is loss like any other.
      if (e.errno() != Errno.EAGAIN && e.errno() != Errno.ENOBUFS) {
        boolean isProhibited = e.errno() == Errno.EACCES || e.errno() == Errno.EPERM;
        callback.onUnsent(isProhibited ? Failure.PROHIBITED : Failure.NO_ROUTE, nowNanos());
      }
    }
  }

  /** Sends a small message that is not a probe, such as a step of a handshake. */
  public void sendMessage(
      SocketKind kind, Endpoint peer, int flow, Bytes payload, ProbeCallback callback) {
    send(
        kind,
        flow,
        DEFAULT_HOP_LIMIT,
        new Datagram(peer, IpAddress.UNSPECIFIED, null, payload),
        callback);
  }

  /** The errors that the kernel queues for an unprivileged socket tell its port, but no size. */
  private ShortQuotes.Outline outlineOf(SocketKind kind, int flow, Datagram packet) {
    int protocol = kind.protocol(IpVersion.V4);
    boolean isRaw = transport.isPrivileged();
    int port =
        isRaw && !kind.isUdpSocket()
            ? PathError.sourcePortIn(protocol, packet.payload())
            : transport.localPort(kind, IpVersion.V4, flow);
    int headers =
        IpVersion.V4.headerLength() + (kind.isUdpSocket() ? UdpDatagram.HEADER_LENGTH : 0);
    return new ShortQuotes.Outline(
        protocol, packet.peer(), port, isRaw ? headers + packet.payload().length() : 0);
  }

  /** Sends an answer. Answers have a budget of their own, in the inbox. */
  public void reply(SocketKind kind, int flow, Datagram answer) {
    try {
      transport.reply(kind, flow, answer);
      counters.increment(AgentCounter.ANSWERED);
      if (answer.option() != null) {
        counters.increment(AgentCounter.OPTION_RETURNED);
      }
    } catch (ErrnoException e) {
      counters.increment(AgentCounter.IGNORED_SEND_FAILED);
    }
  }

  /** Tells of each flow whose port a peer has sent a request to. */
  public void onFlowAsked(IntConsumer listener) {
    onFlowAsked = listener;
  }

  @Override
  public void onDatagram(SocketKind kind, int flow, Datagram received) {
    Datagram answer = inbox.take(kind, received, nowNanos());
    if (answer != null) {
      reply(kind, flow, answer);
      if (kind == SocketKind.UDP) {
        onFlowAsked.accept(flow);
      }
    }
  }

  @Override
  public void onError(PathError error) {
    inbox.takeError(error, nowNanos());
  }
}
