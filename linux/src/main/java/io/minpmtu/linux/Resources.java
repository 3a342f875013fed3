package io.minpmtu.linux;

import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;

/** Things to close together, last first. */
public final class Resources implements Closeable {
  private final Deque<Closeable> open = new ArrayDeque<>();

  /** Builds something out of parts that must be closed. */
  public interface Assembly<T> {
    T build(Resources resources) throws IOException;
  }

  /** Runs an assembly. If it fails, what it had opened is closed; if not, the result owns it. */
  public static <T> T assemble(Assembly<T> assembly) throws IOException {
    Resources resources = new Resources();
    try {
      return assembly.build(resources);
    } catch (IOException | RuntimeException e) {
      try (resources) {
        throw e;
      }
    }
  }

  public <T extends Closeable> T add(T resource) {
    open.push(resource);
    return resource;
  }

  /** Closes everything, even past a failure. */
  @Override
  public void close() throws IOException {
    Closeable last = open.poll();
    if (last != null) {
      try {
        last.close();
      } finally {
        close();
      }
    }
  }
}
