package io.minpmtu.agent.paths;

import io.minpmtu.agent.session.Via;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.discovery.Measurement;
import io.minpmtu.discovery.PathState;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A path as the operator sees it.
 *
 * @param state one of {@link #STATES}
 * @param pmtu the size that is proven or pinned
 * @param via what has acknowledged that size
 * @param note what that size may be short of, or why the kernel does not have it
 * @param mss what the agent's nftables table lowers the MSS of new connections to
 * @param tcpMss what the peer has last announced to a TCP probe
 */
public record PathStatus(
    IpAddress destination,
    Source source,
    String state,
    @Nullable Integer pmtu,
    @Nullable Via via,
    @Nullable Measurement last,
    @Nullable String note,
    @Nullable Integer mss,
    @Nullable Integer tcpMss) {

  static final String PINNED = "pinned";
  static final String OFF = "off";

  public static final List<String> STATES =
      Stream.concat(Stream.of(PathState.values()).map(PathStatus::nameOf), Stream.of(PINNED, OFF))
          .toList();

  /** Why the agent knows the peer. */
  public enum Source {
    CONFIGURED,
    SOCKET,
    CONNECTION,
    PROBED_US,
    PIN
  }

  /** A path whose connections are not clamped, and that TCP has not probed. */
  public PathStatus(
      IpAddress destination,
      Source source,
      String state,
      @Nullable Integer pmtu,
      @Nullable Via via,
      @Nullable Measurement last,
      @Nullable String note) {
    this(destination, source, state, pmtu, via, last, note, null, null);
  }

  /** The remark is added to the note. */
  public PathStatus withMss(int newMss, @Nullable String remark) {
    String notes = note;
    if (remark != null) {
      notes = note == null ? remark : note + "; " + remark;
    }
    return new PathStatus(destination, source, state, pmtu, via, last, notes, newMss, tcpMss);
  }

  static String nameOf(PathState state) {
    return state.name().toLowerCase(Locale.ROOT);
  }
}
