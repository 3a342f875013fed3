package io.minpmtu.agent;

import io.minpmtu.codec.Icmpv6Error;
import io.minpmtu.discovery.SearchSettings;
import io.minpmtu.linux.Datagram;
import io.minpmtu.linux.Descriptor;
import io.minpmtu.linux.Errno;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.Ipv6Socket;
import io.minpmtu.linux.Poller;
import io.minpmtu.linux.Resources;
import io.minpmtu.linux.SetupException;
import io.minpmtu.linux.daemon.Counters;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.random.RandomGenerator;
import java.util.stream.Stream;

/** A UDP socket for each flow, with its own port and flow label, and one for ICMPv6 errors. */
final class Sockets {
  /** Linux keeps the upper half of the labels for use without a lease. */
  private static final int FIRST_LABEL = 0x8_0000;

  private static final int LABEL_LIMIT = 0x10_0000;

  private final Resources resources;
  private final Counters<AgentCounter> counters;
  private final List<Ipv6Socket> udp = new ArrayList<>();
  private final Ipv6Socket errors;

  Sockets(Resources resources, Counters<AgentCounter> counters, RandomGenerator random)
      throws IOException {
    this.resources = resources;
    this.counters = counters;
    for (int flow = 0; flow < SearchSettings.DEFAULT.flows(); flow++) {
      listen(0).setFlowLabel(random.nextInt(FIRST_LABEL, LABEL_LIMIT));
    }
    errors =
        resources.add(
            Ipv6Socket.icmpv6(
                Icmpv6Error.DESTINATION_UNREACHABLE,
                Icmpv6Error.PACKET_TOO_BIG,
                Icmpv6Error.TIME_EXCEEDED));
  }

  /** Opens one more socket, which may send the option, or says what stands in the way. */
  Ipv6Socket listen(int port) throws IOException {
    Ipv6Socket socket;
    try {
      socket = resources.add(Ipv6Socket.udp(port));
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
      throw SetupException.missingCapability("CAP_NET_RAW", "send the Hop-by-Hop option");
    }
    udp.add(socket);
    return socket;
  }

  List<Descriptor> descriptors() {
    return Stream.concat(udp.stream(), Stream.of(errors)).map(Ipv6Socket::descriptor).toList();
  }

  void send(int flow, Datagram datagram) throws ErrnoException {
    udp.get(flow).send(datagram);
  }

  /** Reads the sockets that are ready. Each answers requests, as the STUN draft's §6.1 demands. */
  void receive(Poller poller, Inbox inbox) throws ErrnoException {
    if (poller.isReady(errors.descriptor())) {
      errors.receiveWaiting(error -> inbox.takeError(error.payload(), System.nanoTime()));
    }
    for (Ipv6Socket socket : udp) {
      if (poller.isReady(socket.descriptor())) {
        socket.receiveWaiting(received -> serve(socket, received, inbox));
      }
    }
  }

  private void serve(Ipv6Socket socket, Datagram received, Inbox inbox) {
    Datagram answer = inbox.take(received, System.nanoTime());
    if (answer == null) {
      return;
    }
    try {
      socket.send(answer);
      counters.increment(AgentCounter.ANSWERED);
      counters.add(AgentCounter.OPTION_RETURNED, answer.option() == null ? 0 : 1);
    } catch (ErrnoException e) {
      counters.increment(AgentCounter.IGNORED_SEND_FAILED);
    }
  }
}
