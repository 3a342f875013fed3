package io.minpmtu.agent;

import io.minpmtu.codec.IpAddress;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What any thread may ask of a running agent. */
public interface Controls {
  /** In the order of their addresses. */
  List<PathStatus> status() throws IOException;

  void pin(IpAddress peer, int size) throws IOException;

  void unpin(IpAddress peer) throws IOException;

  /** Measures one peer again, or all for null. */
  void refresh(@Nullable IpAddress peer) throws IOException;
}
