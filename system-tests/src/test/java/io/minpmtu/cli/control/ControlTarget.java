package io.minpmtu.cli.control;

import io.minpmtu.agent.Controls;
import io.minpmtu.agent.paths.PathStatus;
import io.minpmtu.agent.routes.PathKey;
import io.minpmtu.cli.state.SavedPins;
import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.fuzz.Target;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** The control socket. A caller that may not steer must never do so. */
public final class ControlTarget implements Target, Controls {
  private final ControlRequests requests = new ControlRequests(this, new SavedPins());
  private boolean isSteered;

  @Override
  public List<Bytes> seeds() {
    return Stream.of(
            "status",
            "pin 2001:db8::1 1500",
            "unpin [192.0.2.1]",
            "refresh",
            "refresh ::ffff:192.0.2.1")
        .map(text -> Bytes.of(text.getBytes(StandardCharsets.UTF_8)))
        .toList();
  }

  @Override
  public void take(byte[] input) {
    String request = new String(input, StandardCharsets.UTF_8);
    isSteered = false;
    requests.answer(request, false);
    if (isSteered || !requests.answer(request, true).matches("(?s)[012] .*")) {
      throw new AssertionError(request);
    }
  }

  @Override
  public List<PathStatus> status() {
    return List.of();
  }

  @Override
  public Map<PathKey, Integer> kernelSizes(List<PathKey> paths) {
    return Map.of();
  }

  @Override
  public void pin(IpAddress peer, int size) {
    isSteered = true;
  }

  @Override
  public void unpin(IpAddress peer) {
    isSteered = true;
  }

  @Override
  public void refresh(IpAddress peer) {
    isSteered = true;
  }
}
