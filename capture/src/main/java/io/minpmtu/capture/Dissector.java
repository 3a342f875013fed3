package io.minpmtu.capture;

import static io.minpmtu.codec.Ipv6View.HEADER_LENGTH;
import static io.minpmtu.codec.Unsigned.u16;
import static io.minpmtu.codec.Unsigned.u8;

import io.minpmtu.capture.Sighting.Ends;
import io.minpmtu.capture.Sighting.Option;
import io.minpmtu.capture.Sighting.ProbePart;
import io.minpmtu.codec.HopByHopView;
import io.minpmtu.codec.Icmpv6Error;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpProtocol;
import io.minpmtu.codec.Ipv6View;
import io.minpmtu.codec.Malformation;
import io.minpmtu.codec.MinPmtuOption;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Picks out the frames that bear on the path MTU. Give it a capture's frames in order. */
public final class Dissector {
  private static final int MAX_HOP_BY_HOP_LENGTH = 2048;
  private static final String WRONG_LENGTH = "Min-PMTU option's length is not 4";

  private final Ipv6View packet = new Ipv6View();
  private final Ipv6View quoted = new Ipv6View();
  private final HopByHopView options = new HopByHopView();
  private final ByteBuffer header = ByteBuffer.allocate(MAX_HOP_BY_HOP_LENGTH);
  private final ProbeMatcher probes = new ProbeMatcher();
  private final SortedMap<Integer, Long> unread = new TreeMap<>();

  /** How many frames it could not look into, by their link type. */
  public SortedMap<Integer, Long> unread() {
    return unread;
  }

  /** Null for a frame of no interest. */
  public @Nullable Sighting dissect(CapturedFrame frame) {
    int start = LinkLayer.ipv6Start(frame);
    if (start == LinkLayer.UNKNOWN_TYPE) {
      unread.merge(frame.linkType(), 1L, Long::sum);
    }
    if (start < 0) {
      return null;
    }
    int captured = frame.end() - start;
    long onWire = captured + frame.missing();
    Malformation fault = packet.wrapQuoted(frame.bytes(), start, captured);
    if (fault != Malformation.IPV6_TRUNCATED && fault != Malformation.IPV6_VERSION) {
      return dissectPacket(frame, onWire, fault);
    }
    boolean isOnlySnapped = fault == Malformation.IPV6_TRUNCATED && onWire >= HEADER_LENGTH;
    return isOnlySnapped
        ? null
        : new Sighting(
            frame.number(),
            frame.epochNanos(),
            null,
            onWire,
            null,
            null,
            null,
            null,
            fault.description());
  }

  private @Nullable Sighting dissectPacket(
      CapturedFrame frame, long onWire, @Nullable Malformation fault) {
    ByteBuffer bytes = frame.bytes();
    int declared = u16(bytes, packet.start() + Ipv6View.PAYLOAD_LENGTH_OFFSET);
    boolean hasNoLength = declared == 0 && packet.nextHeader() != IpProtocol.NONE;
    long size = hasNoLength ? onWire : HEADER_LENGTH + declared;
    Option option = optionIn(packet, false);
    String malformed = malformation(fault, size, onWire);
    int upper = packet.upperLayerOffset();
    int upperLength = packet.start() + packet.length() - upper;
    int errorType =
        packet.upperLayerProtocol() == IpProtocol.ICMPV6 && upperLength >= Icmpv6Error.HEADER_LENGTH
            ? u8(bytes, upper)
            : 0;
    Long tooBigMtu =
        errorType == Icmpv6Error.PACKET_TOO_BIG
            ? Integer.toUnsignedLong(bytes.getInt(upper + 4))
            : null;
    Ends about = null;
    ProbePart probe = null;
    if (errorType == 0 || errorType > Icmpv6Error.PARAMETER_PROBLEM) {
      probe = probes.classify(packet, (int) size);
    } else if (viewQuoted(
        upper + Icmpv6Error.HEADER_LENGTH, upperLength - Icmpv6Error.HEADER_LENGTH)) {
      about = endsOf(quoted);
      option = option == null ? optionIn(quoted, true) : option;
      boolean isProof =
          errorType == Icmpv6Error.DESTINATION_UNREACHABLE
              && about.destination().equals(endsOf(packet).source());
      probe = isProof ? probes.classifyRefusalOf(quoted) : null;
    }
    if (option == null && tooBigMtu == null && probe == null && malformed == null) {
      return null;
    }
    return new Sighting(
        frame.number(),
        frame.epochNanos(),
        endsOf(packet),
        size,
        about,
        option,
        tooBigMtu,
        probe,
        malformed);
  }

  private boolean viewQuoted(int start, int length) {
    Malformation fault = quoted.wrapQuoted(packet.buffer(), start, length);
    return fault != Malformation.IPV6_TRUNCATED && fault != Malformation.IPV6_VERSION;
  }

  /** What is wrong with the packet itself, and not merely missing from the capture. */
  private @Nullable String malformation(@Nullable Malformation fault, long size, long onWire) {
    if (size > onWire) {
      return Malformation.IPV6_PAYLOAD_LENGTH.description();
    } else if (fault == null) {
      return packet.hopByHop().hasMinPmtuOfWrongLength() ? WRONG_LENGTH : null;
    }
    boolean isOnlySnapped = fault == Malformation.HOP_BY_HOP_LENGTH && packet.length() < size;
    return isOnlySnapped ? null : fault.description();
  }

  /**
   * What a snap length has cut off is read as padding, so that the options before it still show.
   */
  private @Nullable Option optionIn(Ipv6View view, boolean isQuoted) {
    int start = view.start() + HEADER_LENGTH;
    int available = view.length() - HEADER_LENGTH;
    if (view.nextHeader() != IpProtocol.HOP_BY_HOP || available < 2) {
      return null;
    }
    int length = (u8(view.buffer(), start + 1) + 1) * 8;
    int present = Math.min(length, available);
    header.put(0, view.buffer(), start, present);
    Arrays.fill(header.array(), present, length, (byte) 0);
    options.wrap(header, 0, length);
    MinPmtuOption option = options.minPmtu();
    if (option == null || options.minPmtuOffset() + Short.BYTES > present) {
      return null;
    }
    boolean isWhole = options.minPmtuOffset() + MinPmtuOption.DATA_LENGTH <= present;
    return new Option(
        option.minPmtu(), isWhole ? option.rtnPmtu() : null, option.returnRequested(), isQuoted);
  }

  private static Ends endsOf(Ipv6View view) {
    return new Ends(
        new IpAddress(view.sourceHigh(), view.sourceLow()),
        new IpAddress(view.destinationHigh(), view.destinationLow()));
  }
}
