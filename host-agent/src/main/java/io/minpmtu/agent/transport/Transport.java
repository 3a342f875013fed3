package io.minpmtu.agent.transport;

import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.socket.Datagram;
import io.minpmtu.linux.socket.Endpoint;
import io.minpmtu.linux.socket.PathError;
import java.io.IOException;

/**
 * Sends and receives the engine's packets. Each flow has a UDP port and a flow label of its own,
 * and so keeps to one path through an ECMP group.
 */
public interface Transport {
  /** Takes what has arrived. */
  interface Receiver {
    void onDatagram(SocketKind kind, int flow, Datagram received);

    /** An error from a socket's own queue, which is how an unprivileged user hears of one. */
    void onError(PathError error);
  }

  /** The same sockets, sending from another source or with a mark. Only this one may receive. */
  Transport from(Origin origin);

  /** For a hop limit of 0, or an unspecified source, the transport chooses. */
  void send(SocketKind kind, int flow, int hopLimit, Datagram datagram) throws ErrnoException;

  /** Sends an answer by the socket that its request came to. */
  void reply(SocketKind kind, int flow, Datagram answer) throws ErrnoException;

  /** Waits at most this long for packets, and hands them over. It may return early with none. */
  void receive(long timeoutNanos, Receiver receiver) throws IOException;

  /** Opens one more flow, and gives its number. Flows 0 to 15 are open from the start. */
  int openFlow() throws IOException;

  /** Frees a flow's socket and its number. Flow 0 must stay, and a receiver must not call it. */
  void closeFlow(int flow);

  /** Opens the port that an agent answers on, or says what stands in the way. */
  void listen(int port) throws IOException;

  /** Opens a raw socket, which receives what comes from this port or goes to it. */
  void openRaw(SocketKind kind, IpVersion version, int port) throws IOException;

  /**
   * Begins a TCP connection with this flow's label. TCP's flows are apart from the others. Until it
   * is closed, what the peer sends in it also arrives as {@link SocketKind#RAW_TCP}. It needs
   * CAP_NET_RAW.
   */
  KernelConnection connect(Endpoint peer, int flow) throws ErrnoException;

  /** Makes an unprivileged user hear Packet Too Big, at the price that the kernel caches it. */
  void hearPacketTooBig() throws ErrnoException;

  /** Whether it has CAP_NET_RAW, which the option and raw sockets need. */
  boolean isPrivileged();

  boolean mayPing(IpVersion version);

  /** Whether it has CAP_NET_ADMIN, and so can remove a Packet Too Big that the kernel caches. */
  boolean mayCleanCache();

  /** The local port of a UDP socket, or the identifier of a ping socket. */
  int localPort(SocketKind kind, IpVersion version, int flow);

  /** The MTU of the link that probes to this peer leave by. */
  int linkMtuTowards(Endpoint peer);

  /** The address that probes will have, or the unspecified one without a route. */
  IpAddress sourceTowards(Endpoint peer);
}
