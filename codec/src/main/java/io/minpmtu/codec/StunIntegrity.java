package io.minpmtu.codec;

import static io.minpmtu.codec.StunMessage.HEADER_LENGTH;
import static io.minpmtu.codec.StunMessage.LENGTH_OFFSET;
import static io.minpmtu.codec.Unsigned.u16;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.jspecify.annotations.Nullable;

/** MESSAGE-INTEGRITY with one key (RFC 8489 §14.5). An object serves one thread. */
public final class StunIntegrity {
  /** What signing adds to a message's length. */
  public static final int LENGTH = 24;

  private static final String ALGORITHM = "HmacSHA1";

  private final Mac mac;

  /** With short-term credentials the key is the password. It may not be empty. */
  public StunIntegrity(Bytes key) {
    try {
      mac = Mac.getInstance(ALGORITHM);
      mac.init(new SecretKeySpec(key.toArray(), ALGORITHM));
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("every Java platform has " + ALGORITHM, e);
    }
  }

  /** The key of long-term credentials (§9.2.2). The realm is as the server sent it. */
  public static StunIntegrity longTerm(String user, Bytes realm, String password) {
    try {
      MessageDigest md5 = MessageDigest.getInstance("MD5");
      md5.update((user + ":").getBytes(StandardCharsets.UTF_8));
      md5.update(realm.asBuffer());
      return new StunIntegrity(
          Bytes.of(md5.digest((":" + password).getBytes(StandardCharsets.UTF_8))));
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("this Java platform lacks MD5", e);
    }
  }

  public StunMessage sign(StunMessage message) {
    int end = message.length() - StunMessage.FINGERPRINT_LENGTH;
    byte[] code = code(message.toBytes().asBuffer(), end);
    return message.with(new StunAttribute(StunAttribute.MESSAGE_INTEGRITY, Bytes.of(code)));
  }

  /**
   * Reads a message as far as this key has signed it.
   *
   * @return the message without MESSAGE-INTEGRITY and what follows, or null if it is not so signed
   */
  public @Nullable StunMessage parse(ByteBuffer in) throws MalformedPacketException {
    ByteBuffer raw = in.slice();
    StunMessage message = StunMessage.parse(in);
    int at = HEADER_LENGTH;
    for (int i = 0; i < message.attributes().size(); i++) {
      StunAttribute attribute = message.attributes().get(i);
      if (u16(raw, at) == StunAttribute.MESSAGE_INTEGRITY) {
        return MessageDigest.isEqual(code(raw, at), attribute.value().toArray())
            ? new StunMessage(
                message.method(), message.kind(), message.id(), message.attributes().subList(0, i))
            : null;
      }
      at += attribute.length();
    }
    return null;
  }

  /** The code covers what precedes it, with a length field that makes it the last attribute. */
  private byte[] code(ByteBuffer message, int end) {
    ByteBuffer header = ByteBuffer.allocate(HEADER_LENGTH).put(0, message, 0, HEADER_LENGTH);
    mac.update(header.putShort(LENGTH_OFFSET, (short) (end + LENGTH - HEADER_LENGTH)));
    mac.update(message.slice(HEADER_LENGTH, end - HEADER_LENGTH));
    return mac.doFinal();
  }
}
