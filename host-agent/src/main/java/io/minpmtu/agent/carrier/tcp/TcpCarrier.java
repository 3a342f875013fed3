package io.minpmtu.agent.carrier.tcp;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.minpmtu.agent.carrier.ConnectedCarrier;
import io.minpmtu.agent.carrier.Target;
import io.minpmtu.agent.carrier.tcp.TcpConnection.State;
import io.minpmtu.agent.engine.ProbeCallback;
import io.minpmtu.agent.engine.ProbeEngine;
import io.minpmtu.agent.engine.Scheduler;
import io.minpmtu.codec.TcpSegment;
import io.minpmtu.discovery.Failure;
import io.minpmtu.discovery.Probe;
import io.minpmtu.discovery.SearchSettings;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.SetupException;
import io.minpmtu.linux.daemon.TokenBucket;
import io.minpmtu.linux.socket.Endpoint;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Carries probes to one TCP server. Each flow is a connection. Until one connection works, no
 * second is opened.
 *
 * <p>Probes wait in their order while a connection opens, so that a witness does not overtake them
 * and make them seem lost. A flow that gets no connection of its own borrows another's.
 */
public final class TcpCarrier implements ConnectedCarrier {
  /** As many connections as a browser opens to one server. */
  private static final int FLOWS = 6;

  private static final int MAX_CONNECTIONS_PER_SECOND = 1;
  private static final int MAX_WAITING = 64;

  /** The handshake, and the test for D-SACK. */
  private static final int ROUND_TRIPS_TO_OPEN = 2;

  /** Enough for the kernel to repeat a lost SYN twice. */
  private static final Duration HANDSHAKE_TIMEOUT = Duration.ofMillis(3700);

  private static final long MIN_PATIENCE_NANOS = MILLISECONDS.toNanos(50);

  /** Longer than a search pauses between two rounds. */
  private static final long MIN_IDLE_NANOS = MILLISECONDS.toNanos(1500);

  private final TcpConnector connector;
  private final ProbeEngine engine;
  private final TokenBucket budget;
  private final Scheduler.Timer dispatch;
  private final Scheduler.Timer idle;
  private final Map<Integer, TcpConnection> byFlow = new TreeMap<>();
  private final Deque<Waiting> waiting = new ArrayDeque<>();

  /** The largest size that has arrived on each flow's own connection. */
  private final int[] carried = new int[FLOWS];

  private Endpoint server;
  private Duration handshakeTimeout = HANDSHAKE_TIMEOUT;
  private boolean closesWhenIdle = true;
  private CompletableFuture<Optional<Failure>> connected =
      CompletableFuture.completedFuture(Optional.empty());
  private @Nullable TcpFailure failure;
  private @Nullable Integer mss;
  private long setupNanos;
  private int roundTrips;
  private int opened;

  private record Waiting(Probe probe, int hopLimit, ProbeCallback callback) {
    int flow() {
      return probe.flow() % FLOWS;
    }
  }

  /** It sends nothing while the server's port is 0. */
  public TcpCarrier(TcpConnector connector, Endpoint server) {
    this.connector = connector;
    this.server = server;
    engine = connector.engine();
    budget = new TokenBucket(MAX_CONNECTIONS_PER_SECOND, 2 * FLOWS, engine.nowNanos());
    dispatch = engine.scheduler().newTimer(this::dispatch);
    idle = engine.scheduler().newTimer(now -> close());
  }

  public static TcpCarrier open(ProbeEngine engine, Target target) throws SetupException {
    if (!engine.transport().isPrivileged()) {
      throw SetupException.missingCapability("CAP_NET_RAW", "send TCP probes");
    }
    return new TcpCarrier(TcpConnector.on(engine), target.peer());
  }

  /** For the connections that are opened from now on. */
  public void setPort(int port) {
    server = server.withPort(port);
  }

  public int port() {
    return server.port();
  }

  public void setHandshakeTimeout(Duration timeout) {
    handshakeTimeout = timeout;
  }

  /** The MSS in the server's SYN-ACK. A router may have lowered it. It limits no probe. */
  public @Nullable Integer mss() {
    return mss;
  }

  /** The packet size that the MSS stands for. It leaves out only the fixed headers (RFC 6691). */
  public @Nullable Integer announcedSize() {
    int headers = server.address().version().headerLength() + TcpSegment.HEADER_LENGTH;
    return mss == null ? null : mss + headers;
  }

  /** How many flows have carried at least this size on a connection of their own. */
  public int flowsThatCarried(int size) {
    return (int) Arrays.stream(carried).filter(largest -> largest >= size).count();
  }

  /** How many connections it has opened in all. */
  public int connectionCount() {
    return opened;
  }

  /** For a new search, in which what earlier connections have carried proves nothing. */
  public void forgetFlows() {
    Arrays.fill(carried, 0);
  }

  /**
   * Why the last connection was of no use, if there is more to say than the search's failure does.
   */
  public @Nullable String explainFailure() {
    return failure == null ? null : failure.explain(server.port());
  }

  @Override
  public String name() {
    return "TCP on port " + server.port();
  }

  @Override
  public SearchSettings searchSettings() {
    return new SearchSettings(FLOWS).withoutOption();
  }

  /**
   * Opens every flow, and keeps it until {@link #disconnect}. Without this call, flows open as they
   * are needed and close when they are idle.
   */
  @Override
  public CompletableFuture<Optional<Failure>> connect() {
    closesWhenIdle = false;
    connected = new CompletableFuture<>();
    dispatch(engine.nowNanos());
    return connected;
  }

  @Override
  public CompletableFuture<?> disconnect() {
    close();
    return CompletableFuture.completedFuture(null);
  }

  /** Closes every connection. A later probe opens a new one. */
  public void close() {
    dispatch.cancel();
    idle.cancel();
    byFlow.values().forEach(TcpConnection::close);
    byFlow.clear();
    waiting.clear();
  }

  @Override
  public int roundTrips() {
    return roundTrips;
  }

  @Override
  public void send(Probe probe, int hopLimit, ProbeCallback callback) {
    if (waiting.size() < MAX_WAITING) {
      waiting.add(new Waiting(probe, hopLimit, callback));
    }
    dispatch(engine.nowNanos());
  }

  private void dispatch(long nowNanos) {
    byFlow.values().removeIf(one -> one.state() == State.CLOSED);
    TcpConnection ready =
        byFlow.values().stream().filter(one -> one.state() == State.READY).findFirst().orElse(null);
    if (ready != null) {
      failure = null;
      mss = ready.mss();
      setupNanos = ready.setupNanos();
      if (!connected.isDone()) {
        openTheRest(nowNanos);
      }
      sendWaiting(ready, nowNanos);
    } else if (byFlow.values().stream().noneMatch(TcpConnection::isOpening)) {
      openFirstOrRefuse(nowNanos);
    }
    boolean isOpening = byFlow.values().stream().anyMatch(TcpConnection::isOpening);
    if (closesWhenIdle && !isOpening) {
      idle.set(nowNanos + Math.max(MIN_IDLE_NANOS, 3 * setupNanos));
    } else {
      idle.cancel();
    }
  }

  /** A connection that has failed is not tried again until the carrier has been idle. */
  private void openFirstOrRefuse(long nowNanos) {
    if (waiting.isEmpty() && connected.isDone()) {
      return;
    }
    TcpConnection failed = byFlow.values().stream().findFirst().orElse(null);
    failure = failed == null ? null : failed.failure();
    if (failed != null) {
      mss = failed.mss();
    } else if (tryOpen(waiting.isEmpty() ? 0 : waiting.element().flow(), nowNanos)) {
      return;
    }
    Failure reason = failure == null ? Failure.SILENT : failure.forSearch();
    connected.complete(Optional.of(reason));
    while (!waiting.isEmpty()) {
      ProbeCallback callback = waiting.remove().callback();
      if (reason != Failure.SILENT) {
        callback.onUnsent(reason, nowNanos);
      }
    }
  }

  private void openTheRest(long nowNanos) {
    if (byFlow.size() == 1) {
      roundTrips += ROUND_TRIPS_TO_OPEN;
      for (int flow = 0; flow < FLOWS; flow++) {
        if (!byFlow.containsKey(flow)) {
          tryOpen(flow, nowNanos);
        }
      }
    }
    if (byFlow.values().stream().noneMatch(one -> waitsFor(one, nowNanos))) {
      connected.complete(Optional.empty());
    }
  }

  /** A connection that takes much longer than the first did may be on a broken path. */
  private boolean waitsFor(TcpConnection connection, long nowNanos) {
    long endNanos = connection.startNanos() + Math.max(MIN_PATIENCE_NANOS, 2 * setupNanos);
    boolean waits = connection.isOpening() && nowNanos - endNanos < 0;
    if (waits) {
      dispatch.set(endNanos);
    }
    return waits;
  }

  private void sendWaiting(TcpConnection ready, long nowNanos) {
    for (Waiting one : waiting) {
      if (one.probe().testsSize() && !byFlow.containsKey(one.flow())) {
        tryOpen(one.flow(), nowNanos);
      }
    }

    while (!waiting.isEmpty()) {
      TcpConnection own = byFlow.get(waiting.element().flow());
      if (own != null && waitsFor(own, nowNanos)) {
        return;
      }
      Waiting next = waiting.remove();
      TcpConnection chosen = own != null && own.state() == State.READY ? own : ready;
      chosen.send(next.probe(), next.hopLimit(), creditedTo(chosen.flow(), next));
    }
  }

  private ProbeCallback creditedTo(int flow, Waiting sent) {
    return new ProbeCallback.Forwarding(sent.callback()) {
      @Override
      public void onArrived(@Nullable Integer minPmtu, long nowNanos) {
        carried[flow] = Math.max(carried[flow], sent.probe().size());
        super.onArrived(minPmtu, nowNanos);
      }
    };
  }

  private boolean tryOpen(int flow, long nowNanos) {
    if (server.port() == 0 || !budget.tryTake(nowNanos)) {
      return false;
    }
    try {
      TcpConnection connection =
          connector.connect(server, flow, handshakeTimeout, () -> dispatch.set(engine.nowNanos()));
      if (connection != null) {
        roundTrips += byFlow.isEmpty() ? ROUND_TRIPS_TO_OPEN : 0;
        opened++;
        byFlow.put(flow, connection);
      }
      return connection != null;
    } catch (ErrnoException e) {
      failure = TcpFailure.of(e);
      return false;
    }
  }
}
