package io.minpmtu.agent.carrier.tcp;

import io.minpmtu.agent.engine.AgentCounter;
import io.minpmtu.agent.engine.ProbeEngine;
import io.minpmtu.agent.engine.ProtocolHandler;
import io.minpmtu.agent.transport.KernelConnection;
import io.minpmtu.agent.transport.Origin;
import io.minpmtu.agent.transport.SocketKind;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpProtocol;
import io.minpmtu.codec.MalformedPacketException;
import io.minpmtu.codec.TcpSegment;
import io.minpmtu.codec.TransactionId;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.daemon.TokenBucket;
import io.minpmtu.linux.socket.Datagram;
import io.minpmtu.linux.socket.Endpoint;
import io.minpmtu.linux.socket.PathError;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Opens the TCP connections of one engine, within one limit for all its peers. It hands each the
 * segments and the errors that are about it.
 */
public final class TcpConnector implements ProtocolHandler {
  private static final int MAX_PER_SECOND = 50;

  private final ProbeEngine engine;
  private final TokenBucket budget;
  private final Map<Key, TcpConnection> open;

  private record Key(int localPort, IpAddress server, int serverPort) {}

  private TcpConnector(ProbeEngine engine, TokenBucket budget, Map<Key, TcpConnection> open) {
    this.engine = engine;
    this.budget = budget;
    this.open = open;
  }

  public static TcpConnector on(ProbeEngine engine) {
    TokenBucket budget = new TokenBucket(MAX_PER_SECOND, MAX_PER_SECOND, engine.nowNanos());
    TcpConnector connector = new TcpConnector(engine, budget, new HashMap<>());
    engine.inbox().addHandler(connector);
    return connector;
  }

  /** Opens connections from elsewhere, within the same limit. */
  public TcpConnector from(Origin origin) {
    return new TcpConnector(engine.from(origin), budget, open);
  }

  public ProbeEngine engine() {
    return engine;
  }

  /** Null if the limit allows none now. The action hears when it is ready, and when it ends. */
  @Nullable TcpConnection connect(Endpoint server, int flow, Duration timeout, Runnable onChange)
      throws ErrnoException {
    if (open.size() >= KernelConnection.MAX_OPEN || !budget.tryTake(engine.nowNanos())) {
      engine.counters().increment(AgentCounter.TCP_OVER_LIMIT);
      return null;
    }
    KernelConnection socket = engine.transport().connect(server, flow);
    engine.counters().increment(AgentCounter.TCP_OPENED);
    Key key = new Key(socket.local().port(), server.address(), server.port());
    TcpConnection connection =
        new TcpConnection(engine, socket, server, flow, timeout, onChange, () -> open.remove(key));
    open.put(key, connection);
    return connection;
  }

  @Override
  public boolean take(SocketKind kind, Datagram received, long nowNanos) {
    if (kind != SocketKind.RAW_TCP) {
      return false;
    }
    try {
      TcpSegment segment = TcpSegment.parse(received.payload().asBuffer());
      TcpConnection connection =
          open.get(
              new Key(segment.destinationPort(), received.peer().address(), segment.sourcePort()));
      if (connection != null) {
        connection.take(segment, nowNanos);
      }
      return connection != null;
    } catch (MalformedPacketException e) {
      engine.counters().increment(AgentCounter.IGNORED_MALFORMED);
      return true;
    }
  }

  @Override
  public @Nullable TransactionId idIn(PathError.Quote quote) {
    TcpSegment.Quoted quoted =
        quote.protocol() == IpProtocol.TCP ? TcpSegment.parseQuoted(quote.data().asBuffer()) : null;
    if (quoted == null) {
      return null;
    }
    TcpConnection connection =
        open.get(
            new Key(quoted.sourcePort(), quote.destination().address(), quoted.destinationPort()));
    return connection == null ? null : connection.idIn(quoted);
  }
}
