package example;

import java.nio.ByteBuffer;

/**
 * The start of each of this application's datagrams. The receiver acknowledges by sending it back.
 *
 * @param id a probe's token, or the time at which data was sent
 */
record Header(boolean isProbe, long id, int length) {
  static final int LENGTH = 13;

  static Header parse(byte[] datagram) {
    ByteBuffer in = ByteBuffer.wrap(datagram);
    return new Header(in.get() == 1, in.getLong(), in.getInt());
  }

  /** Zeros stand for a probe's padding, and for data. */
  byte[] toDatagram() {
    ByteBuffer out = ByteBuffer.allocate(Math.max(LENGTH, length));
    return out.put((byte) (isProbe ? 1 : 0)).putLong(id).putInt(length).array();
  }
}
