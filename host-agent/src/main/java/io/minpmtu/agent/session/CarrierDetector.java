package io.minpmtu.agent.session;

import io.minpmtu.agent.carrier.Carrier;
import io.minpmtu.agent.carrier.EchoCarrier;
import io.minpmtu.agent.carrier.Target;
import io.minpmtu.agent.carrier.stun.ClosedPortCarrier;
import io.minpmtu.agent.carrier.stun.StunCarrier;
import io.minpmtu.agent.carrier.tcp.TcpCarrier;
import io.minpmtu.agent.carrier.tcp.TcpConnector;
import io.minpmtu.agent.engine.ProbeCallback;
import io.minpmtu.agent.engine.ProbeEngine;
import io.minpmtu.codec.Ipv6Packet;
import io.minpmtu.codec.StunMessage;
import io.minpmtu.codec.StunPmtud;
import io.minpmtu.discovery.Failure;
import io.minpmtu.discovery.Probe;
import io.minpmtu.discovery.SearchSettings;
import io.minpmtu.linux.socket.Endpoint;
import io.minpmtu.linux.socket.PathError;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Finds the best carrier that one host answers to. The agent, {@code probe} and {@code trace} all
 * fall back through this class. It learns from every answer, because a probe that is meant for an
 * agent may be answered by another STUN server, or by a closed port.
 */
public final class CarrierDetector {
  /** The other carriers get this long, so that a distant host that answers them sees no SYN. */
  public static final Duration TCP_DELAY = Duration.ofMillis(1200);

  private static final int NO_UDP_PORT = -1;

  private final ProbeEngine engine;
  private final Target target;
  private final Runnable onChange;
  private final List<Candidate> candidates = new ArrayList<>();
  private final Map<Rank, Candidate> answered = new EnumMap<>(Rank.class);
  private final Set<Rank> avoided = EnumSet.noneOf(Rank.class);
  private final TcpConnector connector;
  private final boolean allowsTcp;
  private int tcpPort;
  private @Nullable Tcp tcp;
  private @Nullable Integer smallestHint;
  private @Nullable Failure refusal;

  private record Tcp(TcpCarrier carrier, Candidate candidate) {}

  /** Best first. TCP costs the server a connection, so it is tried last, whatever its rank. */
  public enum Rank {
    AGENT(Via.AGENT, null),
    CLOSED_PORT(Via.ICMP, "no agent, so by a closed port"),
    TCP(Via.TCP, "by TCP"),
    ECHO(Via.ICMP, "no agent, so by ping, whose way back may be the limit"),
    STUN(Via.STUN, "no agent, so by STUN, which is exact to 4 bytes");

    private final Via via;
    private final @Nullable String note;

    Rank(Via via, @Nullable String note) {
      this.via = via;
      this.note = note;
    }
  }

  /**
   * For {@link Via#AUTO}, {@link Via#AGENT}, {@link Via#ICMP} or {@link Via#TCP}. The action hears
   * of a new best.
   */
  public CarrierDetector(TcpConnector connector, Target target, Via via, Runnable onChange) {
    this.connector = connector;
    engine = connector.engine();
    allowsTcp = via == Via.AUTO || via == Via.TCP;
    tcpPort = target.tcpPort();
    this.target = target;
    this.onChange = onChange;
    int port = target.peer().port();
    if (via == Via.AUTO || via == Via.AGENT) {
      candidates.add(new Candidate(Rank.AGENT, port));
    }
    if (via == Via.AUTO || via == Via.ICMP) {
      candidates.add(
          new Candidate(Rank.CLOSED_PORT, via == Via.ICMP ? port : Via.ICMP.defaultPort()));
      candidates.add(new Candidate(Rank.ECHO, 0));
    }
    if (via == Via.AUTO) {
      candidates.add(new Candidate(Rank.STUN, Via.STUN.defaultPort()));
    }
  }

  /** The best carrier that has been answered. Before any has, it is the best that is allowed. */
  public Candidate best() {
    if (!answered.isEmpty()) {
      return answered.values().iterator().next();
    }
    return candidates.isEmpty() ? get(Rank.TCP) : candidates.get(0);
  }

  public boolean hasAnswer() {
    return !answered.isEmpty();
  }

  public boolean isAnswered(Rank rank) {
    return answered.containsKey(rank);
  }

  /** The carrier of a rank that is allowed: the one that was answered, or else the one to try. */
  public Candidate get(Rank rank) {
    Candidate known = rank == Rank.TCP ? tcp().candidate() : answered.get(rank);
    return known != null
        ? known
        : candidates.stream().filter(one -> one.rank == rank).findFirst().orElseThrow();
  }

  /** The carriers that would be better than the best so far, and whose ports have not answered. */
  public List<Candidate> worthTrying() {
    return candidates.stream()
        .filter(
            one ->
                answered.isEmpty()
                    || (one.rank.compareTo(best().rank) < 0 && one.port != best().port))
        .filter(
            one ->
                one.rank != Rank.ECHO
                    || engine.transport().mayPing(target.peer().address().version()))
        .toList();
  }

  /**
   * Whether to go on to TCP: if nothing else has answered, or if only ping has and its size may be
   * the limit of the way back or of a filter.
   */
  public boolean wantsTcp(boolean isSizeInDoubt) {
    return allowsTcp && (answered.isEmpty() || (isSizeInDoubt && best().rank == Rank.ECHO));
  }

  /** The only port that TCP probes may go to. With 0 there is none. */
  public int tcpPort() {
    return tcpPort;
  }

  public void setTcpPort(int port) {
    tcpPort = port;
    if (tcp != null) {
      tcp.carrier().setPort(port);
    }
  }

  /** What stands behind the candidate for TCP. */
  public TcpCarrier tcpCarrier() {
    return tcp().carrier();
  }

  /** The MSS that the host has last announced, if TCP was tried. */
  public @Nullable Integer tcpMss() {
    return tcp == null ? null : tcp.carrier().mss();
  }

  /** Why TCP proves no size, if it was tried and the fault lies with the port. */
  public @Nullable String explainTcpFailure() {
    return tcp == null ? null : tcp.carrier().explainFailure();
  }

  /** It is made late, as most peers never need it. */
  private Tcp tcp() {
    if (tcp == null) {
      TcpCarrier carrier = new TcpCarrier(connector, target.peer().withPort(tcpPort));
      tcp = new Tcp(carrier, new Candidate(Rank.TCP, NO_UDP_PORT, carrier));
    }
    return tcp;
  }

  public void closeConnections() {
    if (tcp != null) {
      tcp.carrier().close();
    }
  }

  /** For when the best carrier has fallen silent, and the others' old answers prove nothing. */
  public void forgetAnswers() {
    answered.clear();
    avoided.clear();
  }

  /** Goes on as if this carrier had not been answered, until it is again. */
  public void forget(Rank rank) {
    if (answered.remove(rank) != null) {
      onChange.run();
    }
  }

  /** The same, and no later answer to it counts, until all answers are forgotten. */
  public void avoid(Rank rank) {
    avoided.add(rank);
    forget(rank);
  }

  /** The smallest possible value of the option that any answer has brought back. */
  public @Nullable Integer smallestHint() {
    return smallestHint;
  }

  /** Why the last small probe was turned away before it reached the host, if one was. */
  public @Nullable Failure refusal() {
    return refusal;
  }

  private void noteAnswer(Rank rank, Candidate probed, @Nullable Integer minPmtu) {
    if (minPmtu != null
        && minPmtu >= Ipv6Packet.MIN_MTU
        && (smallestHint == null || minPmtu < smallestHint)) {
      smallestHint = minPmtu;
    }
    boolean isAllowed =
        !avoided.contains(rank)
            && (rank == Rank.TCP || candidates.stream().anyMatch(one -> one.rank == rank));
    // A port that answers in a new way no longer answers in the old one.
    boolean hasChanged =
        isAllowed && answered.values().removeIf(old -> old.port == probed.port && old.rank != rank);
    if (!isAllowed || (answered.containsKey(rank) && !hasChanged)) {
      return;
    }
    Candidate found =
        candidates.stream()
            .filter(one -> one.rank == rank && one.port == probed.port)
            .findFirst()
            .orElseGet(() -> probed.rank == rank ? probed : new Candidate(rank, probed.port));
    answered.put(rank, found);
    engine
        .log()
        .about(
            target.peer().address(),
            () -> "answers to " + found.name() + "; the best carrier so far is " + best().name());
    onChange.run();
  }

  private Carrier open(Rank rank, int port) {
    Endpoint peer = target.peer().withPort(port);
    return switch (rank) {
      case AGENT -> StunCarrier.toAgent(engine, target);
      case CLOSED_PORT -> new ClosedPortCarrier(engine, peer);
      case TCP -> tcpCarrier();
      case ECHO -> new EchoCarrier(engine, peer);
      case STUN -> StunCarrier.toServer(engine, peer);
    };
  }

  /** A carrier whose answers the detector learns from. */
  public final class Candidate implements Carrier {
    private final Rank rank;
    private final int port;
    private final Carrier carrier;

    private Candidate(Rank rank, int port) {
      this(rank, port, open(rank, port));
    }

    private Candidate(Rank rank, int port, Carrier carrier) {
      this.rank = rank;
      this.port = port;
      this.carrier = carrier;
    }

    public Rank rank() {
      return rank;
    }

    public Via via() {
      return rank.via;
    }

    /** What a size that was found this way may fall short of, or null. */
    public @Nullable String note() {
      return rank.note;
    }

    /** Sends one small probe, only to learn whether it is answered. */
    public void tryOnce() {
      send(
          new Probe(engine.nowNanos(), 0, Probe.SMALL, 0, null),
          ProbeEngine.DEFAULT_HOP_LIMIT,
          ProbeCallback.NONE);
    }

    @Override
    public String name() {
      return carrier.name() + (port <= 0 ? "" : " on port " + port);
    }

    @Override
    public SearchSettings searchSettings() {
      return carrier.searchSettings();
    }

    @Override
    public void send(Probe probe, int hopLimit, ProbeCallback callback) {
      carrier.send(probe, hopLimit, new Observer(this, probe, callback));
    }

    @Override
    public void sendRound(List<Probe> round, Function<Probe, ProbeCallback> callbacks) {
      carrier.sendRound(round, probe -> new Observer(this, probe, callbacks.apply(probe)));
    }
  }

  private final class Observer extends ProbeCallback.Forwarding {
    private final Candidate probed;
    private final Probe probe;

    Observer(Candidate probed, Probe probe, ProbeCallback next) {
      super(next);
      this.probed = probed;
      this.probe = probe;
    }

    @Override
    public void onArrived(@Nullable Integer minPmtu, long nowNanos) {
      noteAnswer(probed.rank, probed, minPmtu);
      super.onArrived(minPmtu, nowNanos);
    }

    /** Only small probes ask whether the server is an agent. */
    @Override
    public void onResponse(StunMessage response, @Nullable Integer minPmtu, long nowNanos) {
      if (!probe.testsSize()) {
        boolean isAgent = StunPmtud.isSupportedBy(response) && probed.port == target.peer().port();
        noteAnswer(isAgent ? Rank.AGENT : Rank.STUN, probed, minPmtu);
      }
      super.onResponse(response, minPmtu, nowNanos);
    }

    @Override
    public void onError(PathError error, long nowNanos) {
      if (ClosedPortCarrier.isProof(error)) {
        noteAnswer(Rank.CLOSED_PORT, probed, error.quote().minPmtu());
      } else if (!error.isPacketTooBig()) {
        noteRefusal(ProbeCallback.failureOf(error));
      }
      super.onError(error, nowNanos);
    }

    @Override
    public void onUnsent(Failure failure, long nowNanos) {
      noteRefusal(failure);
      super.onUnsent(failure, nowNanos);
    }

    /** A filter may object only to a size, or only to the option. */
    private void noteRefusal(Failure failure) {
      if (!probe.testsSize() && (probe.option() == null || failure != Failure.PROHIBITED)) {
        refusal = failure;
      }
    }
  }
}
