package io.minpmtu.agent.carrier.tcp;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.minpmtu.agent.carrier.PayloadLength;
import io.minpmtu.agent.engine.ProbeCallback;
import io.minpmtu.agent.engine.ProbeEngine;
import io.minpmtu.agent.engine.Scheduler;
import io.minpmtu.agent.transport.KernelConnection;
import io.minpmtu.agent.transport.SocketKind;
import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.MinPmtuOption;
import io.minpmtu.codec.TcpSegment;
import io.minpmtu.codec.TransactionId;
import io.minpmtu.discovery.Probe;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.socket.Datagram;
import io.minpmtu.linux.socket.Endpoint;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One connection, and the probes in it. After the handshake, a small segment tests whether the
 * server reports duplicates. A bare ACK never proves anything, as it may answer any segment.
 */
final class TcpConnection {
  private static final long POLL_NANOS = MILLISECONDS.toNanos(100);
  private static final long QUICK_POLL_NANOS = MILLISECONDS.toNanos(1);
  private static final long MIN_TEST_SPACING_NANOS = MILLISECONDS.toNanos(200);

  /** A listener that defers its accept until data comes usually gives in after a second. */
  private static final long TEST_TIMEOUT_NANOS = MILLISECONDS.toNanos(2500);

  /** With SYN cookies, a segment that is under four bytes early can pass for the first data. */
  private static final int TEST_LENGTH = 8;

  private static final int MAX_UNANSWERED = 256;
  private static final int FIRST_WINDOW = 512;

  private final ProbeEngine engine;
  private final KernelConnection socket;
  private final Endpoint server;
  private final int flow;
  private final Runnable onChange;
  private final Runnable onClose;
  private final Scheduler.Timer timer;
  private final long startNanos;
  private final Deque<Sent> newestFirst = new ArrayDeque<>();
  private State state = State.CONNECTING;
  private long deadlineNanos;
  private long testSpacingNanos;
  private long setupNanos;
  private @Nullable OldData oldData;
  private @Nullable TcpFailure failure;
  private int sentCount;
  private int smallCount;

  enum State {
    CONNECTING,
    TESTING,
    READY,
    /** It was never ready. */
    FAILED,
    CLOSED
  }

  /** The window differs from probe to probe, so that an error can tell two of one size apart. */
  private record Sent(int length, int window, long nanos, int hopLimit, TransactionId id) {
    boolean isCopyOf(Sent other) {
      return nanos == other.nanos && hopLimit == other.hopLimit;
    }
  }

  TcpConnection(
      ProbeEngine engine,
      KernelConnection socket,
      Endpoint server,
      int flow,
      Duration timeout,
      Runnable onChange,
      Runnable onClose) {
    this.engine = engine;
    this.socket = socket;
    this.server = server;
    this.flow = flow;
    this.onChange = onChange;
    this.onClose = onClose;
    startNanos = engine.nowNanos();
    deadlineNanos = startNanos + timeout.toNanos();
    timer = engine.scheduler().newTimer(this::advance);
    timer.set(startNanos + QUICK_POLL_NANOS);
  }

  State state() {
    return state;
  }

  boolean isOpening() {
    return state == State.CONNECTING || state == State.TESTING;
  }

  @Nullable TcpFailure failure() {
    return failure;
  }

  int flow() {
    return flow;
  }

  @Nullable Integer mss() {
    return oldData == null ? null : oldData.serversOptions().mss();
  }

  long startNanos() {
    return startNanos;
  }

  /** How long it took to become ready. */
  long setupNanos() {
    return setupNanos;
  }

  private void advance(long nowNanos) {
    if (nowNanos - deadlineNanos >= 0) {
      end(state == State.CONNECTING ? TcpFailure.SILENT : TcpFailure.NO_DSACK);
    } else if (state == State.CONNECTING) {
      pollHandshake(nowNanos);
    } else {
      sendTest(nowNanos);
    }
  }

  /** A SYN-ACK counts only once the kernel, which knows our sequence number, has taken one. */
  private void pollHandshake(long nowNanos) {
    try {
      if (!socket.isConnected() || oldData == null) {
        timer.set(nowNanos + (oldData == null ? POLL_NANOS : QUICK_POLL_NANOS));
      } else if (oldData.serversOptions().permitsSack()) {
        state = State.TESTING;
        testSpacingNanos = Math.max(MIN_TEST_SPACING_NANOS, nowNanos - startNanos);
        deadlineNanos = nowNanos + TEST_TIMEOUT_NANOS + testSpacingNanos;
        sendTest(nowNanos);
      } else {
        end(TcpFailure.NO_SACK);
      }
    } catch (ErrnoException e) {
      end(TcpFailure.of(e));
    }
  }

  private void sendTest(long nowNanos) {
    timer.set(nowNanos + testSpacingNanos);
    transmit(TEST_LENGTH, FIRST_WINDOW, null, ProbeEngine.DEFAULT_HOP_LIMIT, ProbeCallback.NONE);
  }

  void take(TcpSegment segment, long nowNanos) {
    OldData known = oldData;
    boolean isSynAck = segment.has(TcpSegment.SYN) && segment.has(TcpSegment.ACK);
    if (known == null) {
      oldData = isSynAck ? new OldData(segment) : null;
      timer.set(nowNanos);
    } else if (!known.isGenuine(segment)) {
      if (isSynAck) {
        // One of the two is forged, and with its numbers our data might not be old.
        end(TcpFailure.SILENT);
      }
    } else if (segment.has(TcpSegment.RST | TcpSegment.FIN)) {
      end(TcpFailure.CLOSED);
    } else {
      known.follow(segment);
      onDuplicate(segment.duplicateLength(), nowNanos);
    }
  }

  /**
   * Probes of one length are of one size, so any of them may take the proof. It goes to the latest
   * try, as the earlier ones are likely lost, and among the copies in that try to the first.
   */
  private void onDuplicate(int length, long nowNanos) {
    if (state == State.TESTING && length == TEST_LENGTH) {
      state = State.READY;
      setupNanos = nowNanos - startNanos;
      timer.cancel();
      onChange.run();
      return;
    }
    List<Sent> alike = unanswered(length);
    if (!alike.isEmpty()) {
      List<Sent> copies = alike.stream().filter(alike.get(0)::isCopyOf).toList();
      Sent first = copies.get(copies.size() - 1);
      newestFirst.remove(first);
      engine.acknowledge(first.id(), server.withPort(0), null, nowNanos);
    }
  }

  private List<Sent> unanswered(int length) {
    return newestFirst.stream().filter(sent -> sent.length() == length).toList();
  }

  /** The id of the probe that an error quotes, or null. */
  @Nullable TransactionId idIn(TcpSegment.Quoted quoted) {
    List<Sent> alike =
        oldData == null ? List.of() : unanswered(oldData.lengthFrom(quoted.sequence()));
    return alike.stream()
        .filter(sent -> Objects.equals(quoted.window(), sent.window()))
        .findFirst()
        .or(() -> alike.stream().findFirst())
        .map(Sent::id)
        .orElse(null);
  }

  /** Only for a connection that is ready. */
  void send(Probe probe, int hopLimit, ProbeCallback callback) {
    // With the option, one length would stand for two sizes.
    MinPmtuOption option = probe.testsSize() ? null : probe.option();
    Probe sized = new Probe(probe.sentNanos(), probe.number(), probe.size(), flow, option);
    int length =
        PayloadLength.afterIp(server, sized) - Objects.requireNonNull(oldData).headerLength();
    if (!probe.testsSize()) {
      // Small probes differ in length, so that a late answer is not taken for a later probe's.
      length -= Math.floorMod(smallCount++, length - TEST_LENGTH);
    }
    if (newestFirst.size() == MAX_UNANSWERED) {
      newestFirst.removeLast();
    }
    int window = FIRST_WINDOW + Math.floorMod(sentCount++, MAX_UNANSWERED);
    // An error that quotes anything but UDP has no port in its destination.
    TransactionId id = engine.open(server.withPort(0), callback);
    newestFirst.push(new Sent(length, window, probe.sentNanos(), hopLimit, id));
    transmit(length, window, option, hopLimit, callback);
  }

  private void transmit(
      int length,
      int window,
      @Nullable MinPmtuOption option,
      int hopLimit,
      ProbeCallback callback) {
    IpAddress source = socket.local().address();
    Bytes segment =
        Objects.requireNonNull(oldData).segment(length, window).toBytes(source, server.address());
    engine.send(
        SocketKind.RAW_TCP,
        flow,
        hopLimit,
        new Datagram(server, source, option, segment),
        callback);
  }

  private void end(TcpFailure why) {
    boolean wasReady = state == State.READY;
    close();
    if (!wasReady) {
      state = State.FAILED;
      failure = why;
    }
    onChange.run();
  }

  void close() {
    if (isOpening() || state == State.READY) {
      state = State.CLOSED;
      timer.cancel();
      socket.close();
      onClose.run();
    }
  }
}
