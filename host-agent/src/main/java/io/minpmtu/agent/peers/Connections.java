package io.minpmtu.agent.peers;

import io.minpmtu.codec.IpVersion;
import io.minpmtu.linux.netlink.SocketReport;
import io.minpmtu.linux.socket.Endpoint;
import java.io.IOException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Tells whom this host's programs talk to. The agent's own connections are left out. */
public interface Connections {
  /** Hears of TCP connections between two listings. */
  interface Listener {
    /** A SYN or a SYN-ACK has come. Either may be forged. */
    void onHandshake(Endpoint local, Endpoint peer, boolean isAnswer);

    void onDestroyed(SocketReport socket);
  }

  /** Hands over each socket that has a peer. An IPv6 socket may have an IPv4 peer. */
  void forEach(IpVersion version, Consumer<SocketReport> action) throws IOException;

  /** Looks one TCP connection up. Null if it is gone. */
  @Nullable SocketReport find(Endpoint local, Endpoint peer);

  /** Begins to tell of connections in this version of IP, unless it does already. */
  void listen(IpVersion version, Listener listener) throws IOException;
}
