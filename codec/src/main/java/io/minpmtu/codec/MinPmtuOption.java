package io.minpmtu.codec;

import static io.minpmtu.codec.Unsigned.u16;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * The Minimum Path MTU option (RFC 9268 §5).
 *
 * <pre>
 * 0      1   2          4                         6
 * | 0x30 | 4 | Min-PMTU | Rtn-PMTU (15 bits) | R |
 * </pre>
 *
 * @param rtnPmtu always even, because R takes its lowest bit; 0 means none
 */
public record MinPmtuOption(int minPmtu, int rtnPmtu, boolean returnRequested) {
  public static final int TYPE = 0x30;

  /** The length of a Hop-by-Hop header with this option alone, which then needs no padding. */
  public static final int HEADER_LENGTH = 8;

  public static final int DATA_LENGTH = 4;
  static final int LENGTH = HopByHopView.OPTION_HEADER_LENGTH + DATA_LENGTH;

  private static final int R_FLAG = 1;

  public MinPmtuOption {
    Unsigned.requireBits("Min-PMTU", minPmtu, 16);
    Unsigned.requireBits("Rtn-PMTU", rtnPmtu, 16);
    rtnPmtu &= ~R_FLAG;
  }

  /** What a host sends to learn the path's minimum. */
  public static MinPmtuOption request(int linkMtu) {
    return new MinPmtuOption(Math.min(linkMtu, Unsigned.MAX_U16), 0, true);
  }

  /** What a host sends back for this option. R is clear, or the exchange would never end. */
  public MinPmtuOption reply(int linkMtu) {
    return new MinPmtuOption(Math.min(linkMtu, Unsigned.MAX_U16), minPmtu, false);
  }

  /** Finds the option in the Hop-by-Hop header at the buffer's position, or gives null. */
  public static @Nullable MinPmtuOption parseHeader(ByteBuffer in) throws MalformedPacketException {
    HopByHopView header = new HopByHopView();
    Malformation reason = header.wrap(in, in.position(), in.remaining());
    if (reason != null) {
      throw new MalformedPacketException(reason, header.faultOffset());
    }
    return header.minPmtu();
  }

  /** Writes a Hop-by-Hop header that holds this option alone. */
  public void writeHeader(ByteBuffer out, int nextHeader) {
    out.put((byte) nextHeader).put((byte) 0).put((byte) TYPE).put((byte) DATA_LENGTH);
    out.putShort((short) minPmtu).putShort((short) (rtnPmtu | (returnRequested ? R_FLAG : 0)));
  }

  static MinPmtuOption readData(ByteBuffer buffer, int offset) {
    int returned = u16(buffer, offset + 2);
    return new MinPmtuOption(u16(buffer, offset), returned, (returned & R_FLAG) != 0);
  }
}
