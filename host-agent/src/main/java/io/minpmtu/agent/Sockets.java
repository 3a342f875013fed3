package io.minpmtu.agent;

import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.EchoProbe;
import io.minpmtu.codec.Icmpv6Error;
import io.minpmtu.codec.IpProtocol;
import io.minpmtu.discovery.Probe;
import io.minpmtu.discovery.SearchSettings;
import io.minpmtu.linux.Datagram;
import io.minpmtu.linux.Descriptor;
import io.minpmtu.linux.Endpoint;
import io.minpmtu.linux.Errno;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.Ipv6Socket;
import io.minpmtu.linux.PathError;
import io.minpmtu.linux.Poller;
import io.minpmtu.linux.Resources;
import io.minpmtu.linux.SetupException;
import io.minpmtu.linux.daemon.Counters;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A UDP socket for each flow, with its own port and flow label, and one for ICMPv6. */
final class Sockets {
  /** Linux keeps the upper half of the labels for use without a lease. */
  private static final int FIRST_LABEL = 0x8_0000;

  private static final int LABEL_LIMIT = 0x10_0000;

  private static final int[] ERRORS = {
    Icmpv6Error.DESTINATION_UNREACHABLE, Icmpv6Error.PACKET_TOO_BIG, Icmpv6Error.TIME_EXCEEDED
  };

  private final Resources resources;
  private final Origin origin;
  private final Counters<AgentCounter> counters;
  private final List<Ipv6Socket> udp = new ArrayList<>();
  private final int[] flowLabels;
  private final boolean isPrivileged;
  private final @Nullable Ipv6Socket icmp;
  private boolean hasPinged;

  Sockets(
      Resources resources, Origin origin, Counters<AgentCounter> counters, RandomGenerator random)
      throws IOException {
    this.resources = resources;
    this.origin = origin;
    this.counters = counters;
    flowLabels = random.ints(SearchSettings.DEFAULT.flows(), FIRST_LABEL, LABEL_LIMIT).toArray();
    while (udp.size() < flowLabels.length) {
      openUdp(0);
    }
    isPrivileged = udp.get(0).maySendOption();
    icmp = isPrivileged ? resources.add(Ipv6Socket.icmpv6(ERRORS)) : openPing(resources);
    for (Ipv6Socket socket : all()) {
      if (!isPrivileged) {
        socket.keepErrors(false);
      }
      if (origin.linkIndex() != 0) {
        socket.bindToLink(origin.linkIndex());
      }
    }
  }

  private static @Nullable Ipv6Socket openPing(Resources resources) {
    try {
      return resources.add(Ipv6Socket.ping());
    } catch (ErrnoException notInTheGroupRange) {
      return null;
    }
  }

  private List<Ipv6Socket> all() {
    return Stream.concat(udp.stream(), Stream.ofNullable(icmp)).toList();
  }

  /** Opens the port that an agent answers on, or says what stands in the way. */
  void listen(int port) throws IOException {
    if (!isPrivileged) {
      throw SetupException.missingCapability("CAP_NET_RAW", "send the Hop-by-Hop option");
    }
    openUdp(port);
  }

  private void openUdp(int port) throws IOException {
    try {
      udp.add(resources.add(Ipv6Socket.udp(port)));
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
  }

  boolean isPrivileged() {
    return isPrivileged;
  }

  boolean mayPing() {
    return icmp != null;
  }

  void hearPacketTooBig() throws ErrnoException {
    for (int flow = 0; flow < udp.size() && !isPrivileged; flow++) {
      udp.get(flow).keepErrors(true);
    }
  }

  List<Descriptor> descriptors() {
    return all().stream().map(Ipv6Socket::descriptor).toList();
  }

  void send(int protocol, Endpoint peer, Probe probe, int hopLimit, Bytes payload)
      throws ErrnoException {
    Datagram datagram =
        new Datagram(peer, origin.source(), isPrivileged ? probe.option() : null, payload);
    Ipv6Socket socket = protocol == IpProtocol.UDP ? udp.get(probe.flow()) : pingSocket();
    socket.send(datagram, flowLabels[probe.flow()], hopLimit);
  }

  /** A raw socket gets the replies to every program's pings, so it takes none until it must. */
  private Ipv6Socket pingSocket() throws ErrnoException {
    if (icmp == null) {
      throw new ErrnoException("ping", Errno.EACCES);
    } else if (isPrivileged && !hasPinged) {
      icmp.passOnly(
          IntStream.concat(IntStream.of(ERRORS), IntStream.of(EchoProbe.REPLY)).toArray());
      hasPinged = true;
    }
    return icmp;
  }

  /** Reads the sockets that are ready. Each answers requests, as the STUN draft's §6.1 demands. */
  void receive(Poller poller, Inbox inbox) throws ErrnoException {
    Consumer<PathError> errors = error -> inbox.takeError(error, System.nanoTime());
    if (icmp != null && poller.isReady(icmp.descriptor())) {
      icmp.receiveErrors(errors);
      icmp.receiveWaiting(received -> inbox.takeIcmp(received, System.nanoTime()));
    }
    for (Ipv6Socket socket : udp) {
      if (poller.isReady(socket.descriptor())) {
        socket.receiveErrors(errors);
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
