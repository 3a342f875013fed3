package io.minpmtu.agent;

import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.Ipv6Address;
import io.minpmtu.codec.Ipv6Packet;
import io.minpmtu.codec.Ipv6View;
import io.minpmtu.codec.StunMessage;
import io.minpmtu.codec.StunMessage.Kind;
import io.minpmtu.codec.TransactionId;
import io.minpmtu.codec.UdpDatagram;
import io.minpmtu.discovery.Failure;
import io.minpmtu.discovery.Probe;
import io.minpmtu.linux.Descriptor;
import io.minpmtu.linux.Endpoint;
import io.minpmtu.linux.Errno;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.Poller;
import io.minpmtu.linux.Resources;
import io.minpmtu.linux.daemon.Counters;
import io.minpmtu.linux.daemon.TokenBucket;
import java.io.IOException;
import java.security.SecureRandom;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.ObjIntConsumer;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/** This host as it probes and is probed. Everything that it sends unasked has one budget. */
final class Node {
  /** A packet takes a unit for each 1280 bytes or part of them, so this is about 200 Mb/s. */
  private static final int UNITS_PER_SECOND = 20_000;

  private static final int UNITS_AT_ONCE = 256;

  /** §5.1 of the STUN draft: a Report must not overtake the probes that it asks about. */
  private static final long REPORT_DELAY_NANOS = TimeUnit.MILLISECONDS.toNanos(50);

  private final SecureRandom random = new SecureRandom();
  private final StunFormat format = new StunFormat();
  private final Transactions transactions = new Transactions(random);
  private final TokenBucket budget =
      new TokenBucket(UNITS_PER_SECOND, UNITS_AT_ONCE, System.nanoTime());
  private final Deque<Delayed> reports = new ArrayDeque<>();
  private final Counters<AgentCounter> counters;
  private final Sockets sockets;
  private final Inbox inbox;

  private record Delayed(long dueNanos, Runnable send) {}

  /** Its sockets go into the resources. */
  Node(
      Resources resources,
      Origin origin,
      ToIntFunction<Endpoint> linkMtuTowards,
      Counters<AgentCounter> counters)
      throws IOException {
    this.counters = counters;
    sockets = new Sockets(resources, origin, counters, random);
    inbox = new Inbox(format, transactions, linkMtuTowards, counters, System.nanoTime());
  }

  /** Also answers on a port that others know, and tells the {@link Inbox}'s news. */
  void listen(int port, Consumer<Endpoint> onInvitation, ObjIntConsumer<Ipv6Address> onProbe)
      throws IOException {
    sockets.listen(port);
    inbox.onInvitation(onInvitation);
    inbox.onProbe(onProbe);
  }

  /** Without CAP_NET_RAW it leaves the option out, and hears no Packet Too Big unless asked to. */
  boolean isPrivileged() {
    return sockets.isPrivileged();
  }

  /** Without CAP_NET_RAW, the price is that the kernel caches what it says. */
  void hearPacketTooBig() throws ErrnoException {
    sockets.hearPacketTooBig();
  }

  boolean mayPing() {
    return sockets.mayPing();
  }

  void setSecret(@Nullable Bytes secret) {
    format.setSecret(secret);
  }

  List<Descriptor> descriptors() {
    return sockets.descriptors();
  }

  /** Begins a transaction. */
  TransactionId open(Endpoint peer, Fate fate) {
    return transactions.open(peer, fate, System.nanoTime());
  }

  StunMessage open(int method, Kind kind, Endpoint peer, Fate fate) {
    return new StunMessage(method, kind, open(peer, fate), List.of());
  }

  /** A message, padded to make a packet of this size with other headers of this length. */
  Bytes pad(StunMessage message, int size, int otherHeadersLength) {
    int headersLength = Ipv6View.HEADER_LENGTH + UdpDatagram.HEADER_LENGTH + otherHeadersLength;
    return format.writeProbe(message, size - headersLength);
  }

  int randomSequence() {
    return random.nextInt();
  }

  /** Sends UDP or ICMPv6, on the probe's flow and with its option. */
  void send(int protocol, Endpoint peer, Probe probe, int hopLimit, Bytes payload, Fate fate) {
    budget.take(1 + payload.length() / Ipv6Packet.MIN_MTU);
    try {
      sockets.send(protocol, peer, probe, hopLimit, payload);
      counters.increment(AgentCounter.PROBES);
    } catch (ErrnoException e) {
      // A full queue is loss like any other.
      if (e.errno() != Errno.EAGAIN && e.errno() != Errno.ENOBUFS) {
        boolean isProhibited = e.errno() == Errno.EACCES || e.errno() == Errno.EPERM;
        fate.onUnsent(isProhibited ? Failure.PROHIBITED : Failure.NO_ROUTE, System.nanoTime());
      }
    }
  }

  void sendReportSoon(Runnable send) {
    reports.add(new Delayed(System.nanoTime() + REPORT_DELAY_NANOS, send));
  }

  /** How long until the budget allows another round of probes. */
  long nanosUntilBudget(long nowNanos) {
    return budget.nanosUntilToken(nowNanos);
  }

  long nanosUntilDue(long nowNanos) {
    Delayed next = reports.peek();
    return next == null ? Long.MAX_VALUE : next.dueNanos() - nowNanos;
  }

  /** Reads what the poller has found, and sends what is due. */
  void step(Poller poller) throws ErrnoException {
    sockets.receive(poller, inbox);
    while (nanosUntilDue(System.nanoTime()) <= 0) {
      reports.remove().send().run();
    }
  }
}
