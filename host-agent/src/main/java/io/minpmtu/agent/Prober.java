package io.minpmtu.agent;

import io.minpmtu.codec.Icmpv6Error;
import io.minpmtu.codec.MalformedPacketException;
import io.minpmtu.codec.TransactionId;
import io.minpmtu.discovery.Failure;
import io.minpmtu.discovery.Measurement;
import io.minpmtu.discovery.PathSearch;
import io.minpmtu.discovery.Probe;
import io.minpmtu.linux.Datagram;
import io.minpmtu.linux.Descriptor;
import io.minpmtu.linux.Endpoint;
import io.minpmtu.linux.Errno;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.Ipv6Socket;
import io.minpmtu.linux.Poller;
import io.minpmtu.linux.Resources;
import io.minpmtu.linux.SetupException;
import io.minpmtu.linux.daemon.Worker;
import io.minpmtu.linux.netlink.Link;
import io.minpmtu.linux.netlink.NextHop;
import io.minpmtu.linux.netlink.Routing;
import java.io.Closeable;
import java.io.IOException;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/** Runs searches over real sockets: sends their probes, and brings each answer to its search. */
public final class Prober implements Closeable {
  /** Few enough that their probes fit the sockets' buffers. */
  static final int MAX_SEARCHES = 32;

  private final Resources resources;
  private final Routing routing;
  private final Ipv6Socket probes;
  private final Ipv6Socket errors;
  private final SecureRandom random = new SecureRandom();
  private final List<Run> runs = new ArrayList<>();
  private final Map<TransactionId, Sent> sent = new HashMap<>();

  private record Run(Endpoint peer, PathSearch search, Consumer<Measurement> whenDone) {}

  private record Sent(PathSearch search, Probe probe) {}

  private Prober(Resources resources) throws IOException {
    this.resources = resources;
    probes = resources.add(openUdp(0));
    errors =
        resources.add(
            Ipv6Socket.icmpv6(
                Icmpv6Error.DESTINATION_UNREACHABLE,
                Icmpv6Error.PACKET_TOO_BIG,
                Icmpv6Error.TIME_EXCEEDED));
    routing = resources.add(Routing.open());
  }

  static Prober open() throws IOException {
    return Resources.assemble(Prober::new);
  }

  /** Measures the path to one agent, and changes nothing on this host. */
  public static Measurement measure(Endpoint peer) throws IOException {
    try (Prober prober = open()) {
      Poller poller = new Poller(prober.descriptors());
      CompletableFuture<Measurement> result = new CompletableFuture<>();
      prober.start(peer, result::complete);
      while (!result.isDone()) {
        poller.await(prober.nanosUntilDue());
        prober.step();
      }
      return result.join();
    }
  }

  /** Opens a socket that may send the option, or says what stands in the way. */
  static Ipv6Socket openUdp(int port) throws IOException {
    Ipv6Socket socket;
    try {
      socket = Ipv6Socket.udp(port);
    } catch (ErrnoException e) {
      throw switch (e.errno()) {
        case Errno.EADDRINUSE ->
            new SetupException(
                "UDP port " + port + " is in use",
                "stop the program that has it ('ss -ulpn' names it), or choose another --port");
        case Errno.EACCES ->
            SetupException.missingCapability("CAP_NET_BIND_SERVICE", "listen on port " + port);
        case Errno.EAFNOSUPPORT ->
            new SetupException("this kernel has IPv6 switched off", "boot it with IPv6");
        default -> e;
      };
    }
    if (!socket.maySendOption()) {
      socket.close();
      throw SetupException.missingCapability("CAP_NET_RAW", "send the Hop-by-Hop option");
    }
    return socket;
  }

  List<Descriptor> descriptors() {
    return List.of(probes.descriptor(), errors.descriptor());
  }

  boolean hasRoom() {
    return runs.size() < MAX_SEARCHES;
  }

  /** Begins a search, whose first probes go out with the next step. */
  void start(Endpoint peer, Consumer<Measurement> whenDone) {
    Link link;
    try {
      List<NextHop> hops = routing.lookUp(peer.address(), peer.scope()).nextHops();
      link = hops.isEmpty() ? null : routing.link(hops.get(0).linkIndex());
    } catch (ErrnoException e) {
      whenDone.accept(Measurement.notStarted(failureOf(e)));
      return;
    }
    if (link == null) {
      whenDone.accept(Measurement.notStarted(Failure.NO_ROUTE));
    } else {
      runs.add(new Run(peer, new PathSearch(link.mtu(), System.nanoTime()), whenDone));
    }
  }

  long nanosUntilDue() {
    long now = System.nanoTime();
    long wait = Worker.MAX_WAIT_NANOS;
    for (Run run : runs) {
      wait = Math.min(wait, run.search().deadlineNanos() - now);
    }
    return wait;
  }

  void step() throws ErrnoException {
    // Read first, the clock cannot condemn a probe whose answer came during a pause of this thread.
    long now = System.nanoTime();
    errors.receiveWaiting(this::onError);
    probes.receiveWaiting(this::onReply);
    for (Run run : List.copyOf(runs)) {
      run.search().advance(now).forEach(probe -> send(run, probe));
      Measurement result = run.search().result();
      if (result != null) {
        runs.remove(run);
        sent.values().removeIf(entry -> entry.search() == run.search());
        run.whenDone().accept(result);
      }
    }
  }

  private void send(Run run, Probe probe) {
    TransactionId id = TransactionId.random(random);
    sent.put(id, new Sent(run.search(), probe));
    try {
      probes.send(StunCarrier.request(probe, id, run.peer()));
    } catch (ErrnoException e) {
      // A full queue is loss like any other.
      if (e.errno() != Errno.EAGAIN && e.errno() != Errno.ENOBUFS) {
        run.search().onRefused(probe, failureOf(e), System.nanoTime());
      }
    }
  }

  private void onReply(Datagram reply) {
    Sent request = sent.remove(StunCarrier.acknowledgedBy(reply));
    if (request != null) {
      request.search().onAcknowledged(request.probe(), reply.option(), System.nanoTime());
    }
  }

  private void onError(Datagram message) {
    Icmpv6Error error;
    Sent request;
    try {
      error = Icmpv6Error.parse(message.payload().asBuffer());
      request = sent.remove(StunCarrier.quotedIn(error));
    } catch (MalformedPacketException aboutOtherTraffic) {
      return;
    }
    if (request != null && error.type() == Icmpv6Error.PACKET_TOO_BIG) {
      request.search().onPacketTooBig(request.probe(), error.parameter());
    } else if (request != null) {
      request.search().onRefused(request.probe(), failureOf(error), System.nanoTime());
    }
  }

  private static Failure failureOf(ErrnoException e) {
    return e.errno() == Errno.EACCES || e.errno() == Errno.EPERM
        ? Failure.PROHIBITED
        : Failure.NO_ROUTE;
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

  @Override
  public void close() throws IOException {
    resources.close();
  }
}
