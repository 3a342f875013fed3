package io.minpmtu.agent;

import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.MalformedPacketException;
import io.minpmtu.codec.StunAttribute;
import io.minpmtu.codec.StunIntegrity;
import io.minpmtu.codec.StunMessage;
import io.minpmtu.codec.StunMessage.Kind;
import io.minpmtu.codec.TransactionId;
import io.minpmtu.codec.Turn;
import io.minpmtu.discovery.Failure;
import io.minpmtu.discovery.Probe;
import io.minpmtu.linux.Datagram;
import io.minpmtu.linux.Endpoint;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.PathError;
import io.minpmtu.linux.SetupException;
import java.io.Closeable;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Carries probes through a TURN relay (RFC 8656), as padded Binding requests for a STUN server
 * beyond it. A probe's size is that of its packet to the relay.
 */
final class TurnCarrier implements Carrier, Dialect, Closeable {
  private static final int UNAUTHENTICATED = 401;
  private static final int STALE_NONCE = 438;
  private static final int MAX_CHALLENGES = 2;

  private final Errand errand;
  private final Node node;
  private final Endpoint relay;
  private final Endpoint peer;
  private final String user;
  private final String password;
  private List<StunAttribute> credentials = List.of();
  private @Nullable StunIntegrity key;
  private @Nullable TransactionId asked;
  private @Nullable StunMessage answer;
  private @Nullable Failure refusal;
  private boolean isAllocated;

  TurnCarrier(Errand errand, Endpoint relay, Endpoint peer, String user, String password) {
    this.errand = errand;
    this.relay = relay;
    this.peer = peer;
    this.user = user;
    this.password = password;
    node = errand.node();
  }

  /** What the relay takes off a probe's UDP data before it sends that on. */
  int overhead() {
    return Turn.sendOverhead(peer.address());
  }

  /** Null on success. */
  @Nullable Failure connect() throws IOException {
    StunMessage response =
        request(Turn.ALLOCATE, id -> Turn.allocationFor(peer.address()), Errand.PATIENCE_NANOS);
    isAllocated = response != null && response.kind() == Kind.SUCCESS;
    if (isAllocated) {
      response =
          request(
              Turn.CREATE_PERMISSION,
              id -> List.of(Turn.peerAddress(peer.address(), peer.port(), id)),
              Errand.PATIENCE_NANOS);
    }
    if (response == null) {
      return Objects.requireNonNullElse(refusal, Failure.SILENT);
    } else if (response.errorCode() == UNAUTHENTICATED) {
      throw new SetupException(
          "the relay does not accept the user '" + user + "' with this password", "check both");
    } else if (response.kind() == Kind.ERROR) {
      throw new IOException(
          "the relay refuses %s with error %d; see its log"
              .formatted(
                  isAllocated ? "to reach " + peer.address() : "an allocation",
                  response.errorCode()));
    }
    return null;
  }

  /** Asks again with the realm and the nonce that a challenge brings (RFC 8489 §9.2.5). */
  private @Nullable StunMessage request(
      int method, Function<TransactionId, List<StunAttribute>> attributes, long patienceNanos)
      throws ErrnoException {
    for (int challenges = 0; ; challenges++) {
      Fate fate = new Refusals();
      TransactionId id = node.open(relay, fate);
      List<StunAttribute> all =
          Stream.concat(attributes.apply(id).stream(), credentials.stream()).toList();
      StunMessage plain = new StunMessage(method, Kind.REQUEST, id, all);
      Bytes payload = (key == null ? plain : key.sign(plain)).toBytes();
      asked = id;
      answer = null;
      errand.repeat(
          () -> node.send(Outlet.UDP, relay, payload, fate),
          () -> answer != null || refusal != null,
          patienceNanos);
      StunMessage response = answer;
      if (response == null || challenges == MAX_CHALLENGES || !takeChallenge(response)) {
        return response;
      }
    }
  }

  private boolean takeChallenge(StunMessage response) {
    Bytes realm = response.value(StunAttribute.REALM);
    Bytes nonce = response.value(StunAttribute.NONCE);
    int code = response.errorCode();
    if (realm == null
        || nonce == null
        || !(code == STALE_NONCE || (code == UNAUTHENTICATED && key == null))) {
      return false;
    }
    key = StunIntegrity.longTerm(user, realm, password);
    credentials =
        List.of(
            StunAttribute.text(StunAttribute.USERNAME, user),
            new StunAttribute(StunAttribute.REALM, realm),
            new StunAttribute(StunAttribute.NONCE, nonce));
    return true;
  }

  private final class Refusals implements Fate {
    @Override
    public void onArrived(@Nullable Integer minPmtu, long nowNanos) {}

    @Override
    public void onError(PathError error, long nowNanos) {
      refusal = error.isPacketTooBig() ? refusal : Fate.failureOf(error);
    }

    @Override
    public void onUnsent(Failure failure, long nowNanos) {
      refusal = failure;
    }
  }

  /** The indication has the id of the request in it, so that an error finds the probe too. */
  @Override
  public void send(Probe probe, int hopLimit, Fate fate) {
    StunMessage request = node.open(StunMessage.BINDING, Kind.REQUEST, relay, fate);
    Bytes data =
        node.format().writeProbe(request, Node.udpPayloadLength(relay, probe) - overhead());
    node.send(
        Outlet.UDP,
        relay,
        probe,
        hopLimit,
        Turn.send(request.id(), peer.address(), peer.port(), data).toBytes(),
        fate);
  }

  /** What is left to others includes the relay's own probes, which get their answer there. */
  @Override
  public boolean take(Outlet by, Datagram received, long nowNanos) {
    if (!received.peer().equals(relay)) {
      return false;
    }
    try {
      StunMessage message = StunMessage.parse(received.payload().asBuffer());
      Bytes data = Turn.dataFrom(peer.address(), peer.port(), message);
      if (data != null) {
        return node.acknowledge(StunMessage.parseId(data.asBuffer()), relay, null, nowNanos);
      } else if (!message.id().equals(asked)) {
        return false;
      }
      // An error may come unsigned, but a success may not.
      answer =
          key != null && message.kind() == Kind.SUCCESS
              ? key.parse(received.payload().asBuffer())
              : message;
      return true;
    } catch (MalformedPacketException e) {
      return false;
    }
  }

  /** Gives the allocation back. If that is lost, it lapses. */
  @Override
  public void close() throws ErrnoException {
    if (isAllocated) {
      request(Turn.REFRESH, id -> List.of(Turn.NO_LIFETIME), Errand.FAREWELL_NANOS);
    }
  }
}
