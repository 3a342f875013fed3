package io.minpmtu.agent.probe;

import io.minpmtu.agent.carrier.Carrier;
import io.minpmtu.agent.carrier.ConnectedCarrier;
import io.minpmtu.agent.engine.AgentCounter;
import io.minpmtu.agent.engine.ProbeEngine;
import io.minpmtu.agent.session.ProbeRunner;
import io.minpmtu.agent.session.RoundLog;
import io.minpmtu.agent.transport.CachedMtuCleaner;
import io.minpmtu.agent.transport.Clock;
import io.minpmtu.agent.transport.SocketPoller;
import io.minpmtu.agent.transport.SocketTransport;
import io.minpmtu.agent.transport.Transport;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.codec.MinPmtuOption;
import io.minpmtu.codec.Unsigned;
import io.minpmtu.discovery.Failure;
import io.minpmtu.discovery.Measurement;
import io.minpmtu.discovery.Pacer;
import io.minpmtu.discovery.PathSearch;
import io.minpmtu.discovery.Probe;
import io.minpmtu.linux.Resources;
import io.minpmtu.linux.daemon.Counters;
import io.minpmtu.linux.netlink.routing.Routing;
import io.minpmtu.linux.socket.Endpoint;
import java.io.Closeable;
import java.io.IOException;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A command's use of the engine, to probe one host and end. Its calls block, so that a caller reads
 * from top to bottom. It counts what the probing has cost.
 */
public final class ProbeSession implements Closeable {
  static final long ROUND_NANOS = TimeUnit.MILLISECONDS.toNanos(250);

  /** A host that has just spent its errors has another after a second. */
  static final long RATE_LIMIT_NANOS = TimeUnit.MILLISECONDS.toNanos(1200);

  private static final long MIN_GRACE_NANOS = TimeUnit.MILLISECONDS.toNanos(20);
  private static final long MIN_RETRY_NANOS = TimeUnit.MILLISECONDS.toNanos(100);
  private static final int COPIES = 3;

  /** A single witness may just be the first packet that a rate limit lets through again. */
  private static final int WITNESSES = 2;

  private final IpAddress peer;
  private final int linkMtu;
  private final ProbeEngine engine;
  private final Resources resources;
  private final ProbeSettings settings;
  private final RoundLog roundLog;
  private final Pacer pacer = new Pacer(0);
  private final Map<PathSearch, ProbeRunner> runners = new HashMap<>();
  private @Nullable ConnectedCarrier connected;
  private boolean hasStarted;
  private long startNanos;
  private long lastQuestionNanos;
  private long rttNanos;
  private int probes;
  private int roundTrips;
  private Progress progress = (proven, tooLarge) -> {};

  /** Hears how far a search has come, after each of its steps. */
  public interface Progress {
    /** The largest size that has arrived, and the smallest that seems not to. 0 is none yet. */
    void onBounds(int proven, int tooLarge);
  }

  /** The resources are closed with the session. */
  public ProbeSession(ProbeSettings settings, ProbeEngine engine, Resources resources) {
    this.settings = settings;
    this.engine = engine;
    this.resources = resources;
    Endpoint firstStop = settings.target().firstStop();
    peer = firstStop.address();
    linkMtu = Math.min(engine.transport().linkMtuTowards(firstStop), Unsigned.MAX_U16);
    roundLog = new RoundLog(engine.log(), peer);
    engine.format().setSecret(settings.secret());
    log(
        () ->
            "the link towards it has an MTU of "
                + linkMtu
                + "; sending from "
                + engine.transport().sourceTowards(firstStop)
                + (engine.transport().isPrivileged() ? "" : ", without CAP_NET_RAW"));
  }

  /** A session on the kernel's sockets and the real clock. */
  public static ProbeSession open(ProbeSettings settings) throws IOException {
    return Resources.assemble(
        resources -> {
          SecureRandom random = new SecureRandom();
          Routing kernel = resources.add(Routing.open());
          Endpoint peer = settings.target().firstStop();
          resources.add(
              CachedMtuCleaner.open(
                  kernel,
                  peer,
                  settings.origin(),
                  line -> settings.log().about(peer.address(), () -> line)));
          Transport transport =
              new SocketTransport(
                  resources, new SocketPoller(), settings.origin(), kernel, kernel::link, random);
          Counters<AgentCounter> unread = new Counters<>(AgentCounter.class);
          return new ProbeSession(
              settings,
              new ProbeEngine(Clock.SYSTEM, transport, random, unread, settings.log()),
              resources);
        });
  }

  public ProbeSettings settings() {
    return settings;
  }

  public void setProgressListener(Progress listener) {
    progress = listener;
  }

  /** Writes a line of {@code --verbose}. */
  public void log(Supplier<String> text) {
    roundLog.flush();
    engine.log().about(peer, text);
  }

  /** Does the carrier's handshake, and gives why it failed. The session's end disconnects it. */
  Optional<Failure> connect(ConnectedCarrier carrier) throws IOException {
    startClock(engine.nowNanos());
    connected = carrier;
    return await(carrier.connect());
  }

  @Override
  public void close() throws IOException {
    try (resources) {
      roundLog.flush();
      if (connected != null) {
        await(connected.disconnect());
      }
    }
  }

  private <T> T await(CompletableFuture<T> future) throws IOException {
    engine.runUntil(future::isDone, Long.MAX_VALUE);
    try {
      return future.join();
    } catch (CompletionException e) {
      if (e.getCause() instanceof IOException cause) {
        throw cause;
      }
      throw e;
    }
  }

  IpVersion version() {
    return peer.version();
  }

  /** Whether the option can go there. */
  public boolean maySendOption() {
    return version() == IpVersion.V6 && engine.transport().isPrivileged();
  }

  public ProbeEngine engine() {
    return engine;
  }

  public IpAddress peer() {
    return peer;
  }

  public int linkMtu() {
    return linkMtu;
  }

  /** A search up to this size, which tries the hint first. */
  PathSearch newSearch(int maxSize, Carrier carrier, @Nullable Integer hint) {
    PathSearch search =
        new PathSearch(
            maxSize, carrier.searchSettings().over(version()).thrifty(), pacer, engine.nowNanos());
    if (hint != null) {
      search.tryFirst(hint);
    }
    return search;
  }

  void forgetLoss() {
    pacer.forgetLoss();
  }

  boolean isDistant() {
    return pacer.isDistant();
  }

  /** How many probes of this size may go out together, up to a number. */
  int burstLength(int size, int max) {
    return Math.min(max, Math.max(2, Pacer.BURST_BYTES / Math.max(1, size)));
  }

  /**
   * Runs a search to its end, or goes on with one that was given up. Null if it was given up first.
   */
  @Nullable Measurement search(PathSearch search, Carrier carrier, BooleanSupplier givesUp)
      throws IOException {
    roundLog.flush();
    startClock(engine.nowNanos());
    int roundsBefore = search.roundCount();
    Runnable report = () -> progress.onBounds(search.provenSoFar(), search.ceiling());
    ProbeRunner runner =
        runners.computeIfAbsent(
            search, any -> new ProbeRunner(engine, peer, search, carrier, report));

    runner.resume();
    engine.runUntil(() -> search.result() != null || givesUp.getAsBoolean(), Long.MAX_VALUE);
    runner.stop();
    probes += runner.takeNewProbes();
    roundTrips += search.roundCount() - roundsBefore;
    return search.result();
  }

  Measurement search(PathSearch search, Carrier carrier) throws IOException {
    return Objects.requireNonNull(search(search, carrier, () -> false));
  }

  /** Sends one probe, and does not wait. The answer fills in as the engine runs. */
  public Answer send(Question question) {
    long now = engine.nowNanos();
    startClock(now);
    lastQuestionNanos = now;
    MinPmtuOption option =
        question.hasOption() && maySendOption() ? MinPmtuOption.request(linkMtu) : null;
    Probe probe = new Probe(now, probes++, question.size(), question.flow(), option);
    Answer answer = new Answer(probe, peer, pacer);
    Carrier carrier = question.carrier();
    carrier.send(
        probe, question.hopLimit(), roundLog.add(carrier, probe, question.hopLimit(), answer));
    return answer;
  }

  /** If a search has met loss on this path, padded probes keep to the rate that it came down to. */
  public Answer sendPaced(Question question) throws IOException {
    if (pacer.hasBackedOff()) {
      await(pacer.nanosUntilBurst(question.size(), true, engine.nowNanos()), () -> false);
      pacer.onBurst(question.size(), engine.nowNanos());
    }
    return send(question);
  }

  /** That of the last answer to a question, which in a trace may have come from a router. */
  private long rttNanos() {
    return rttNanos == 0 ? pacer.rttNanos() : rttNanos;
  }

  /** Waits for the answers to what was just sent, until they are enough or overdue. */
  void awaitRound(BooleanSupplier isEnough) throws IOException {
    // Until the first answer, a repeat cannot be told from a long path, so it is the same round.
    roundTrips += roundTrips == 0 || pacer.rttNanos() > 0 ? 1 : 0;
    await(Math.max(ROUND_NANOS, 4 * rttNanos()), isEnough);
    roundLog.flush();
  }

  /** Sends probes with a witness behind them, and gives all their answers, the witness's last. */
  List<Answer> round(List<Question> questions, Question witness) throws IOException {
    List<Answer> answers = new ArrayList<>();
    for (Question question : questions) {
      answers.add(sendPaced(question));
    }
    BooleanSupplier areSettled =
        () -> answers.subList(0, questions.size()).stream().allMatch(Answer::isSettled);
    Answer last = send(witness);
    answers.add(last);
    roundTrips++;
    long timeoutNanos = rttNanos() == 0 ? ROUND_NANOS : Math.max(MIN_RETRY_NANOS, 2 * rttNanos());
    await(timeoutNanos, () -> last.isSettled() || areSettled.getAsBoolean());
    if (last.isSettled()) {
      rttNanos = last.rttNanos();
      await(graceNanos(), areSettled);
    }
    roundLog.flush();
    return answers;
  }

  /**
   * Finds out whether a probe gets through where a small one does, with few answers to spend.
   *
   * @return its answer, which is unsettled if it is lost; or null if the small ones were lost too
   */
  public @Nullable Answer trial(Question question) throws IOException {
    List<Answer> answers = new ArrayList<>(List.of(sendPaced(question)));
    roundTrips++;
    await(rttNanos() + Math.max(MIN_GRACE_NANOS, pacer.graceNanos()), answers.get(0)::isSettled);
    roundLog.flush();
    long start = engine.nowNanos();
    int witnesses = 0;
    int copies = burstLength(question.size(), COPIES);
    while (firstSettled(answers) == null
        && witnesses < WITNESSES
        && engine.nowNanos() - start < 2 * (RATE_LIMIT_NANOS + rttNanos())) {
      List<Answer> round = round(Collections.nCopies(copies, question), question.witness());
      answers.addAll(round.subList(0, copies));
      witnesses += round.get(copies).isSettled() ? 1 : 0;
    }
    Answer settled = firstSettled(answers);
    return settled == null && witnesses > 0 ? answers.get(0) : settled;
  }

  /**
   * A {@link #trial} for a host that rations its answers. A witness that overtakes a late probe
   * takes its answer too, so on such a path the probe goes once more when the host has one to
   * spare.
   */
  @Nullable Answer rationedTrial(Question question) throws IOException {
    Answer answer = trial(question);
    if (answer == null || answer.isSettled() || !pacer.hasSeenLateness()) {
      return answer;
    }
    await(RATE_LIMIT_NANOS, answer::isSettled);
    return answer.isSettled() ? answer : trial(question);
  }

  /** On a short path, this host's own delays are longer than the pacer's measure of the path. */
  private long graceNanos() {
    return Math.max(isDistant() ? 0 : MIN_GRACE_NANOS, pacer.graceNanos());
  }

  private static @Nullable Answer firstSettled(List<Answer> answers) {
    return answers.stream().filter(Answer::isSettled).findFirst().orElse(null);
  }

  private void await(long nanos, BooleanSupplier isEnough) throws IOException {
    engine.runUntil(isEnough, nanos);
  }

  int probes() {
    return probes;
  }

  int roundTrips() {
    return roundTrips + (connected == null ? 0 : connected.roundTrips());
  }

  long nanosSinceLastQuestion() {
    return engine.nowNanos() - lastQuestionNanos;
  }

  /** Since the first probe. */
  long elapsedNanos() {
    return hasStarted ? engine.nowNanos() - startNanos : 0;
  }

  private void startClock(long nowNanos) {
    startNanos = hasStarted ? startNanos : nowNanos;
    hasStarted = true;
  }
}
