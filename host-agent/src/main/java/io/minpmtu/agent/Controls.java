package io.minpmtu.agent;

import io.minpmtu.agent.paths.PathStatus;
import io.minpmtu.agent.routes.PathKey;
import io.minpmtu.codec.IpAddress;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What the operator may ask of a running agent. */
public interface Controls {

  List<PathStatus> status() throws IOException;

  /** The size that the kernel uses for each of these paths, or 0 where it has no route. */
  Map<PathKey, Integer> kernelSizes(List<PathKey> paths) throws IOException;

  void pin(IpAddress peer, int size) throws IOException;

  void unpin(IpAddress peer) throws IOException;

  /** Measures one peer again, or all for null. */
  void refresh(@Nullable IpAddress peer) throws IOException;
}
