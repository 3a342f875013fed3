package io.minpmtu.agent;

import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.MalformedPacketException;
import io.minpmtu.codec.StunAttribute;
import io.minpmtu.codec.StunIntegrity;
import io.minpmtu.codec.StunMessage;
import java.nio.charset.StandardCharsets;
import org.jspecify.annotations.Nullable;

/** Writes and reads our STUN messages, signed if there is a shared secret. */
final class StunFormat {
  /** Short-term credentials must have a name (RFC 8489 §9.1.2). Any is accepted. */
  private static final StunAttribute USERNAME =
      new StunAttribute(
          StunAttribute.USERNAME, Bytes.of("minpmtu".getBytes(StandardCharsets.UTF_8)));

  private @Nullable StunIntegrity integrity;

  void setSecret(@Nullable Bytes secret) {
    integrity = secret == null ? null : new StunIntegrity(secret);
  }

  boolean hasSecret() {
    return integrity != null;
  }

  /** A request or an indication of exactly this length. */
  Bytes writeProbe(StunMessage message, int length) {
    StunMessage probe =
        integrity == null
            ? message.paddedTo(length)
            : integrity.sign(message.with(USERNAME).paddedTo(length - StunIntegrity.LENGTH));
    return probe.toBytes(length);
  }

  Bytes writeResponse(StunMessage message) {
    return (integrity == null ? message : integrity.sign(message)).toBytes();
  }

  /** The message, or null if it lacks the secret's signature. */
  @Nullable StunMessage read(Bytes datagram) throws MalformedPacketException {
    return integrity == null
        ? StunMessage.parse(datagram.asBuffer())
        : integrity.parse(datagram.asBuffer());
  }
}
