package io.minpmtu.agent.paths;

import io.minpmtu.agent.routes.PathKey;
import io.minpmtu.agent.session.MeasurementText;
import io.minpmtu.agent.session.Via;
import io.minpmtu.agent.sizes.InForce;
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
 * @param tcpMss what the peer has last announced to a TCP probe
 * @param note what that size may be short of, or why the kernel does not have it
 */
public record PathStatus(
    PathKey key,
    Source source,
    String state,
    @Nullable Integer pmtu,
    @Nullable Via via,
    @Nullable Measurement last,
    @Nullable Integer tcpMss,
    InForce inForce,
    @Nullable String note) {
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

  public IpAddress destination() {
    return key.peer();
  }

  /** The remark is added to the note. */
  public PathStatus clampedTo(int mss, @Nullable String remark) {
    InForce clamped = new InForce(inForce.returnPmtu(), inForce.fallbackMtu(), mss, true);
    return new PathStatus(
        key, source, state, pmtu, via, last, tcpMss, clamped, MeasurementText.join(note, remark));
  }

  static String nameOf(PathState state) {
    return state.name().toLowerCase(Locale.ROOT);
  }
}
