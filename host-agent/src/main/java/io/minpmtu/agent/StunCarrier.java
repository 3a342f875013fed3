package io.minpmtu.agent;

import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.MinPmtuOption;
import io.minpmtu.codec.SequencedPacket;
import io.minpmtu.codec.StunMessage;
import io.minpmtu.codec.StunMessage.Kind;
import io.minpmtu.codec.StunPmtud;
import io.minpmtu.discovery.Failure;
import io.minpmtu.discovery.Probe;
import io.minpmtu.discovery.Probing;
import io.minpmtu.linux.Endpoint;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Carries one state machine's probes to its peer as STUN, and brings back what becomes of them. */
final class StunCarrier {
  private final StunNode node;
  private final Target target;
  private final Probing machine;
  private final Runnable onNews;
  private boolean peerSupportsDraft;

  /** The last round's indications that no Report has listed. The next Report may yet. */
  private Map<Integer, Probe> unreported = new HashMap<>();

  /** With {@code invites}, the probes say that we support the draft, and may be probed back. */
  record Target(Endpoint peer, Mechanism mechanism, boolean invites) {}

  /** The callback runs whenever the machine's deadline may have moved. */
  StunCarrier(StunNode node, Target target, Probing machine, Runnable onNews) {
    this.node = node;
    this.target = target;
    this.machine = machine;
    this.onNews = onNews;
  }

  /** Advances the machine, and sends the round that it gives. */
  void advance(long nowNanos) {
    List<Probe> round = machine.advance(nowNanos);
    // For a single size, a request does in two packets what a Report does in three.
    if (peerSupportsDraft
        && target.mechanism().usesReports()
        && round.stream().filter(Probe::testsSize).count() > 1) {
      sendIndications(round);
    } else {
      round.forEach(this::sendRequest);
    }
  }

  /** Small probes are always Binding requests, whose answers say what the peer supports. */
  private void sendRequest(Probe probe) {
    boolean usesDraft =
        peerSupportsDraft && target.mechanism() != Mechanism.BINDING && probe.testsSize();
    Fate fate = new Fate(probe);
    StunMessage request =
        node.open(
            usesDraft ? StunPmtud.PROBE : StunMessage.BINDING, Kind.REQUEST, target.peer(), fate);
    if (target.invites() && !usesDraft) {
      request = request.with(StunPmtud.SUPPORTED);
    }
    int optionLength = probe.option() == null ? 0 : MinPmtuOption.HEADER_LENGTH;
    Bytes payload = node.pad(request, probe.size(), optionLength);
    node.send(probe.flow(), target.peer(), probe.option(), payload, fate);
  }

  /** The witness is an indication too, so a Report that has lost its list condemns nothing. */
  private void sendIndications(List<Probe> round) {
    boolean isSequenced = target.mechanism() == Mechanism.COMPLETE_SEQUENCE;
    int sequence = node.randomSequence();
    Map<Integer, Probe> sent = new HashMap<>();
    for (Probe probe : round) {
      Fate fate = new Fate(probe);
      StunMessage indication = node.open(StunPmtud.PROBE, Kind.INDICATION, target.peer(), fate);
      Bytes payload =
          node.pad(indication, probe.size(), isSequenced ? SequencedPacket.HEADER_LENGTH : 0);
      sent.put(isSequenced ? sequence : StunPmtud.checksum(payload), probe);
      payload = isSequenced ? new SequencedPacket(sequence++, payload).toBytes() : payload;
      node.send(probe.flow(), target.peer(), null, payload, fate);
    }
    Probe witness = round.get(round.size() - 1);
    ReportFate fate = new ReportFate(witness, List.of(unreported, sent));
    unreported = sent;
    node.sendReportSoon(
        () -> {
          StunMessage request = node.open(StunPmtud.REPORT, Kind.REQUEST, target.peer(), fate);
          node.send(witness.flow(), target.peer(), null, node.pad(request, Probe.SMALL, 0), fate);
        });
  }

  private class Fate implements Transactions.Listener {
    private final Probe probe;

    Fate(Probe probe) {
      this.probe = probe;
    }

    /** An error response proves delivery too. */
    @Override
    public void onResponse(StunMessage response, @Nullable MinPmtuOption option, long nowNanos) {
      if (response.method() == StunMessage.BINDING) {
        peerSupportsDraft = StunPmtud.isSupportedBy(response);
      }
      machine.onAcknowledged(probe, option, nowNanos);
      onNews.run();
    }

    @Override
    public void onPacketTooBig(int mtu, long nowNanos) {
      machine.onPacketTooBig(probe, mtu, nowNanos);
      onNews.run();
    }

    @Override
    public void onRefused(Failure failure, long nowNanos) {
      machine.onRefused(probe, failure, nowNanos);
      onNews.run();
    }
  }

  private final class ReportFate extends Fate {
    private final List<Map<Integer, Probe>> rounds;

    ReportFate(Probe witness, List<Map<Integer, Probe>> rounds) {
      super(witness);
      this.rounds = rounds;
    }

    @Override
    public void onResponse(StunMessage report, @Nullable MinPmtuOption option, long nowNanos) {
      peerSupportsDraft &= report.kind() == Kind.SUCCESS;
      for (int identifier : StunPmtud.identifiersIn(report)) {
        for (Map<Integer, Probe> round : rounds) {
          Probe arrived = round.remove(identifier);
          if (arrived != null) {
            machine.onAcknowledged(arrived, null, nowNanos);
          }
        }
      }
      onNews.run();
    }
  }
}
