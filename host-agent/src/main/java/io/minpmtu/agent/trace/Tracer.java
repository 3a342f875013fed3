package io.minpmtu.agent.trace;

import io.minpmtu.agent.probe.Answer;
import io.minpmtu.agent.probe.ProbeResult;
import io.minpmtu.agent.probe.ProbeSession;
import io.minpmtu.agent.probe.Prober;
import io.minpmtu.agent.probe.Question;
import io.minpmtu.agent.session.Via;
import io.minpmtu.agent.trace.Trace.Bottleneck;
import io.minpmtu.agent.trace.Trace.Hop;
import io.minpmtu.agent.trace.Trace.Mark;
import io.minpmtu.agent.trace.Trace.TooBig;
import io.minpmtu.agent.transport.Transport;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.discovery.Failure;
import io.minpmtu.discovery.SearchSettings;
import io.minpmtu.linux.socket.PathError;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Measures a path, and then walks it with rising hop limits, on one flow. A router checks the hop
 * limit before the size, so its Time Exceeded shows that a packet has reached it, and quotes the
 * option as it arrived.
 */
public final class Tracer {
  /** A router takes three seconds to give up on a neighbour, and then says so. */
  private static final Duration NO_ANSWER_TIMEOUT = Duration.ofSeconds(4);

  /** When the host itself is silent, so many silent hops in a row end the walk. */
  private static final int MAX_SILENT_HOPS = 3;

  /** The accepted chance of blaming a router's link for answers that were lost at random. */
  private static final double RISK_AT_ROUTER = 1e-5;

  /** The measurement has already shown that the size does not reach the host on some flow. */
  private static final double RISK_AT_HOST = 1e-3;

  /** Where the flows seem alike, little hangs on which of them is shown. */
  private static final double RISK_AMONG_EQUAL_FLOWS = 0.25;

  private final ProbeSession session;
  private final HopProber hopProber;
  private final Listener listener;
  private final ProbeResult result;
  private final List<Hop> hops = new ArrayList<>();
  private final List<Mark> marks = new ArrayList<>();

  /** The smallest size that is known not to get through, or else this host's largest. */
  private final int tooLarge;

  private final int flows;
  private final Question plain;
  private int optionFlow;
  private boolean sendsOption;
  private Hop previous;
  private Hop lastWithValue;
  private Hop lastReachedInFull;

  /** The largest size that is thought to reach {@link #lastCarrying}. */
  private int carried;

  private Hop lastCarrying;

  private @Nullable Bottleneck bottleneck;

  /** Hears of the path in its order, as the answers come. */
  public interface Listener {
    /** The source is this host's address on the path. */
    void onStart(IpAddress source, IpAddress destination);

    void onMark(Mark mark);

    void onHop(Hop hop);
  }

  private Tracer(ProbeSession session, Listener listener) throws IOException {
    this.session = session;
    this.listener = listener;
    hopProber = new HopProber(session);
    Transport transport = session.engine().transport();
    IpAddress source = transport.sourceTowards(session.settings().peer());
    listener.onStart(source, session.peer());
    Prober prober = new Prober(session);
    result = prober.measure(NO_ANSWER_TIMEOUT);
    transport.hearPacketTooBig();
    // A connection has just one flow.
    flows = prober.provenBy().searchSettings().flows() == 1 ? 1 : SearchSettings.DEFAULT.flows();
    Integer pmtu = result.measurement().pmtu();
    tooLarge = pmtu == null ? session.linkMtu() : pmtu + result.step();
    carried = session.linkMtu();
    sendsOption = session.maySendOption();
    previous = new Hop(0, source, 0, carried, null);
    lastWithValue = previous;
    lastReachedInFull = previous;
    lastCarrying = previous;
    Question first = new Question(prober.provenBy());
    plain = pmtu == null ? first : narrowestFlow(first);
    optionFlow = plain.flow();
  }

  public static Trace run(ProbeSession session, int maxHops, Listener listener) throws IOException {
    return new Tracer(session, listener).walk(maxHops);
  }

  /** Of several ECMP paths, the one to show is one that sets the limit. */
  private Question narrowestFlow(Question first) throws IOException {
    double risk =
        result.measurement().sample().pathsDiffer() ? RISK_AT_HOST : RISK_AMONG_EQUAL_FLOWS;
    for (int flow = 0; flows > 1 && flow < flows && tooLarge <= session.linkMtu(); flow++) {
      Answer answer = hopProber.trial(first.onFlow(flow).ofSize(tooLarge), risk);
      if (answer != null && !answer.hasArrived()) {
        return first.onFlow(flow);
      }
    }
    return first;
  }

  private Trace walk(int maxHops) throws IOException {
    boolean isOver = false;
    for (int number = 1; number <= maxHops && !isOver; number++) {
      Answer answer = hopProber.insist(plain.toHop(number));
      if (answer == null) {
        add(new Hop(number, null, 0, null, null));
        isOver = result.via() == null && number - previous.number() >= MAX_SILENT_HOPS;
      } else {
        IpAddress address = answer.from();
        if (address != null) {
          visit(number, address, answer);
        }
        isOver = answer.refusal() != Failure.HOP_LIMIT;
      }
    }
    return new Trace(
        result, session.linkMtu(), hops, marks, bottleneck, !isOver, hopProber.isOverBudget());
  }

  private void visit(int number, IpAddress address, Answer answer) throws IOException {
    Answer withOption = sendsOption ? askWithOption(number, address) : null;
    boolean isDropped = withOption != null && !address.equals(withOption.from());
    Integer value = withOption == null || isDropped ? null : valueIn(withOption);
    Failure refusal = answer.refusal() == Failure.HOP_LIMIT ? null : answer.refusal();
    Hop hop = new Hop(number, address, answer.rttNanos(), value, refusal);
    Integer lastValue = lastWithValue.minPmtu();
    if (isDropped) {
      sendsOption = false;
      mark(Mark.Kind.DROPS_OPTION, lastWithValue, hop);
    } else if (value != null && lastValue != null && value < lastValue) {
      mark(Mark.Kind.LOWERS_OPTION, lastWithValue, hop);
    }
    if (bottleneck == null && tooLarge <= session.linkMtu()) {
      trySizes(hop);
    }
    add(hop);
    previous = hop;
    lastWithValue = value == null ? lastWithValue : hop;
  }

  /** Routers may hash a packet with the option to another path, so it tries other flows too. */
  private @Nullable Answer askWithOption(int number, IpAddress address) throws IOException {
    for (int i = 0; i < flows; i++) {
      int flow = (optionFlow + i) % flows;
      Answer answer =
          hopProber.trial(plain.onFlow(flow).toHop(number).withOption(), riskAt(address));
      if (answer != null && address.equals(answer.from())) {
        optionFlow = flow;
        return answer;
      } else if (answer == null || answer.refusal() != Failure.HOP_LIMIT) {
        return answer;
      }
    }
    return null;
  }

  private double riskAt(@Nullable IpAddress address) {
    return session.peer().equals(address) ? RISK_AT_HOST : RISK_AT_ROUTER;
  }

  /** An agent returns an odd value one lower. */
  private @Nullable Integer valueIn(Answer answer) {
    Integer value = answer.minPmtu();
    Integer last = lastWithValue.minPmtu();
    boolean isRounded = answer.hasArrived() && result.via() == Via.AGENT;
    return isRounded && value != null && last != null && value == (last & ~1) ? last : value;
  }

  private void trySizes(Hop hop) throws IOException {
    Question toHop = plain.toHop(hop.number());
    Integer value = hop.minPmtu();
    int promised = value == null ? 0 : Math.min(value, carried);
    double risk = riskAt(hop.address());
    Answer least = hopProber.trial(toHop.ofSize(tooLarge), risk);
    if (least != null && !least.isSettled() && least.anyTooBig() == null) {
      // The measurement may have used up the router's allowance of Packet Too Big.
      least = Objects.requireNonNullElse(hopProber.insist(toHop.ofSize(tooLarge)), least);
    }
    if (least == null) {
      return;
    } else if (least.from() == null) {
      Bottleneck found = fall(hop, least.anyTooBig());
      bottleneck = found;
      session.log(
          () ->
              tooLarge
                  + " bytes do not reach hop "
                  + hop.number()
                  + " and small probes do, so the bottleneck lies before it");
      if (value != null && value >= tooLarge && !found.mayBeOnWayBack()) {
        markOverstated(found.after(), hop);
      }
      return;
    }
    lastReachedInFull = hop;
    if (promised > tooLarge) {
      Answer most = hopProber.trial(toHop.ofSize(promised), risk);
      if (most == null) {
        return;
      } else if (most.from() == null) {
        PathError tooBig = most.tooBig();
        carried = Math.max(tooLarge, tooBig == null ? 0 : tooBig.parameter());
        markOverstated(lastCarrying, hop);
      }
    }
    lastCarrying = hop;
  }

  private Bottleneck fall(Hop hop, @Nullable PathError tooBig) {
    Integer pmtu = result.measurement().pmtu();
    if (tooBig == null) {
      boolean mayBeOnWayBack = result.mayBeReturnLimit() && session.peer().equals(hop.address());
      return new Bottleneck(lastReachedInFull, hop, pmtu, null, mayBeOnWayBack);
    }
    int reported = tooBig.parameter();
    IpVersion version = session.peer().version();
    // An old IPv4 router gives no value, and hosts then guess (RFC 1191 §5).
    boolean isUnstated = reported == 0 && version == IpVersion.V4;
    int least = pmtu == null ? version.minMtu() : pmtu;
    boolean isWrong = !isUnstated && (reported < least || reported >= tooLarge);
    Integer mtu = pmtu == null && !isWrong && !isUnstated ? Integer.valueOf(reported) : pmtu;
    TooBig report = new TooBig(tooBig.from(), Integer.toUnsignedLong(reported), isWrong);
    return new Bottleneck(lastReachedBy(tooBig.from(), hop), hop, mtu, report, false);
  }

  /** A packet has reached the router that calls it too big, even one that is otherwise silent. */
  private Hop lastReachedBy(IpAddress sender, Hop before) {
    Hop after = lastReachedInFull;
    for (Hop hop : hops.subList(after.number(), hops.size())) {
      if (sender.equals(hop.address())) {
        return hop;
      }
    }
    boolean isOneSilentHop = before.number() - after.number() == 2 && previous.equals(after);
    return isOneSilentHop && !sender.equals(after.address())
        ? new Hop(before.number() - 1, sender, 0, null, null)
        : after;
  }

  /** On the first link there is no router to blame. */
  private void markOverstated(Hop after, Hop before) {
    if (before.number() > 1) {
      mark(Mark.Kind.SHOULD_LOWER_OPTION, after, before);
    }
  }

  private void mark(Mark.Kind kind, Hop after, Hop before) {
    Mark mark = new Mark(kind, after, before);
    marks.add(mark);
    listener.onMark(mark);
  }

  private void add(Hop hop) {
    hops.add(hop);
    listener.onHop(hop);
  }
}
