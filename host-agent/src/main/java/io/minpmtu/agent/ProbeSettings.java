package io.minpmtu.agent;

import io.minpmtu.codec.Bytes;
import io.minpmtu.linux.Endpoint;
import org.jspecify.annotations.Nullable;

/**
 * What the user of {@code probe} or {@code trace} chooses.
 *
 * @param peer with the port that belongs to {@code via}
 */
public record ProbeSettings(
    Endpoint peer, Origin origin, Via via, Mechanism mechanism, @Nullable Bytes secret) {
  @Override
  public String toString() {
    return "ProbeSettings[not shown, for they hold a secret]";
  }
}
