package io.minpmtu.agent;

import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.SequencedPacket;
import io.minpmtu.codec.StunMessage;
import io.minpmtu.codec.StunMessage.Kind;
import io.minpmtu.codec.StunPmtud;
import io.minpmtu.discovery.Probe;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Carries probes as STUN, in the draft's own messages where they are wanted and understood. */
final class StunCarrier implements Carrier {
  private final Node node;
  private final Target target;
  private boolean peerSupportsDraft;

  /** The last round's indications that no Report has listed. The next Report may yet. */
  private Map<Integer, Fate> unreported = new HashMap<>();

  StunCarrier(Node node, Target target) {
    this.node = node;
    this.target = target;
  }

  @Override
  public void sendRound(List<Probe> round, Function<Probe, Fate> fates) {
    // For a single size, a request does in two packets what a Report does in three.
    if (peerSupportsDraft
        && target.mechanism().usesReports()
        && round.stream().filter(Probe::testsSize).count() > 1) {
      sendIndications(round, fates);
    } else {
      Carrier.super.sendRound(round, fates);
    }
  }

  /** Small probes are always Binding requests, whose answers say what the peer supports. */
  @Override
  public void send(Probe probe, int hopLimit, Fate fate) {
    boolean usesDraft =
        peerSupportsDraft && target.mechanism() != Mechanism.BINDING && probe.testsSize();
    Fate relay = probe.testsSize() ? fate : new SupportCheck(fate);
    StunMessage request =
        node.open(
            usesDraft ? StunPmtud.PROBE : StunMessage.BINDING, Kind.REQUEST, target.peer(), relay);
    if (!probe.testsSize() || (target.invites() && !usesDraft)) {
      request = request.with(StunPmtud.SUPPORTED);
    }
    node.send(Outlet.UDP, target.peer(), probe, hopLimit, pad(request, probe, 0), fate);
  }

  private Bytes pad(StunMessage message, Probe probe, int headerLength) {
    return node.format()
        .writeProbe(message, Node.udpPayloadLength(target.peer(), probe) - headerLength);
  }

  /** The witness is an indication too, so a Report that has lost its list condemns nothing. */
  private void sendIndications(List<Probe> round, Function<Probe, Fate> fates) {
    boolean isSequenced = target.mechanism() == Mechanism.COMPLETE_SEQUENCE;
    int sequence = node.random().nextInt();
    Map<Integer, Fate> sent = new HashMap<>();
    for (Probe probe : round) {
      Fate fate = fates.apply(probe);
      StunMessage indication = node.open(StunPmtud.PROBE, Kind.INDICATION, target.peer(), fate);
      Bytes payload = pad(indication, probe, isSequenced ? SequencedPacket.HEADER_LENGTH : 0);
      sent.put(isSequenced ? sequence : StunPmtud.checksum(payload), fate);
      payload = isSequenced ? new SequencedPacket(sequence++, payload).toBytes() : payload;
      node.send(Outlet.UDP, target.peer(), probe, USUAL_HOP_LIMIT, payload, fate);
    }
    Probe witness = round.get(round.size() - 1);
    Fate fate = new ReportReader(fates.apply(witness), List.of(unreported, sent));
    unreported = sent;
    node.sendReportSoon(
        () -> {
          StunMessage request = node.open(StunPmtud.REPORT, Kind.REQUEST, target.peer(), fate);
          Bytes payload = pad(request, witness, 0);
          node.send(Outlet.UDP, target.peer(), witness, USUAL_HOP_LIMIT, payload, fate);
        });
  }

  private final class SupportCheck extends Fate.Relay {
    SupportCheck(Fate next) {
      super(next);
    }

    @Override
    public void onResponse(StunMessage response, @Nullable Integer minPmtu, long nowNanos) {
      peerSupportsDraft = StunPmtud.isSupportedBy(response);
      super.onResponse(response, minPmtu, nowNanos);
    }
  }

  private final class ReportReader extends Fate.Relay {
    private final List<Map<Integer, Fate>> rounds;

    ReportReader(Fate witness, List<Map<Integer, Fate>> rounds) {
      super(witness);
      this.rounds = rounds;
    }

    @Override
    public void onResponse(StunMessage report, @Nullable Integer minPmtu, long nowNanos) {
      peerSupportsDraft &= report.kind() == Kind.SUCCESS;
      for (int identifier : StunPmtud.identifiersIn(report)) {
        for (Map<Integer, Fate> round : rounds) {
          Fate arrived = round.remove(identifier);
          if (arrived != null) {
            arrived.onArrived(null, nowNanos);
          }
        }
      }
    }
  }
}
