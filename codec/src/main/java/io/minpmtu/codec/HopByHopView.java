package io.minpmtu.codec;

import static io.minpmtu.codec.Unsigned.u16;
import static io.minpmtu.codec.Unsigned.u8;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A Hop-by-Hop Options header in place (RFC 8200 §4.3), with the Min-PMTU options found in it. All
 * other options are stepped over, whatever their action bits say (RFC 9673 §5.2).
 *
 * <pre>
 * 0             1                      2
 * | next header | length / 8, less one | type | length | data ... | type | length | data ...
 * </pre>
 */
public final class HopByHopView {
  static final int OPTIONS_OFFSET = 2;
  static final int OPTION_HEADER_LENGTH = 2;

  private static final int MAX_LENGTH = 2048;
  private static final int PAD1 = 0;

  private final int[] minPmtuOffsets = new int[MAX_LENGTH / MinPmtuOption.LENGTH];
  private ByteBuffer buffer = ByteBuffer.allocate(0);
  private int minPmtuCount;
  private boolean wrongLength;
  private int faultOffset;

  /**
   * Points the view at a header, and walks its options.
   *
   * @return what is wrong with the header, or null if it is well formed
   */
  public @Nullable Malformation wrap(ByteBuffer buffer, int start, int available) {
    this.buffer = buffer;
    clear();
    if (available < OPTIONS_OFFSET || (u8(buffer, start + 1) + 1) * 8 > available) {
      faultOffset = start + Math.min(1, available);
      return Malformation.HOP_BY_HOP_LENGTH;
    }
    int end = start + (u8(buffer, start + 1) + 1) * 8;
    int option = start + OPTIONS_OFFSET;
    while (option < end) {
      int type = u8(buffer, option);
      if (type == PAD1) {
        option++;
        continue;
      }
      int data = option + OPTION_HEADER_LENGTH;
      if (data > end || data + u8(buffer, option + 1) > end) {
        faultOffset = option + 1;
        return Malformation.OPTION_LENGTH;
      }
      int dataLength = u8(buffer, option + 1);
      if (type == MinPmtuOption.TYPE && dataLength == MinPmtuOption.DATA_LENGTH) {
        minPmtuOffsets[minPmtuCount++] = data;
      } else if (type == MinPmtuOption.TYPE) {
        wrongLength = true;
      }
      option = data + dataLength;
    }
    return null;
  }

  void clear() {
    minPmtuCount = 0;
    wrongLength = false;
  }

  /** Where the last {@link #wrap} found its fault. */
  int faultOffset() {
    return faultOffset;
  }

  public boolean hasMinPmtu() {
    return minPmtuCount > 0;
  }

  /** Whether an option has Min-PMTU's type but another length. Such an option is never touched. */
  public boolean hasMinPmtuOfWrongLength() {
    return wrongLength;
  }

  /** Where the data of the first Min-PMTU option is, if there is one. */
  public int minPmtuOffset() {
    return minPmtuOffsets[0];
  }

  /** The first Min-PMTU option as a value, or null. Unlike the rest of the view, it allocates. */
  public @Nullable MinPmtuOption minPmtu() {
    return hasMinPmtu() ? MinPmtuOption.readData(buffer, minPmtuOffsets[0]) : null;
  }

  /**
   * Does a router's part (RFC 9268 §6.1) for every copy of the option.
   *
   * @return whether a value changed
   */
  public boolean lowerMinPmtu(int linkMtu) {
    boolean lowered = false;
    for (int i = 0; i < minPmtuCount; i++) {
      if (linkMtu < u16(buffer, minPmtuOffsets[i])) {
        buffer.putShort(minPmtuOffsets[i], (short) linkMtu);
        lowered = true;
      }
    }
    return lowered;
  }
}
