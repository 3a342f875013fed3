package io.minpmtu.lab;

import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.InterruptedIOException;
import java.io.Reader;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** What a process writes to one stream, collected as it comes so that the process never blocks. */
public final class Output {
  /** After this many characters, we close the stream. */
  private static final int MAX_LENGTH = 32 << 20;

  private final StringBuilder text = new StringBuilder();
  private int nextLineStart;
  private boolean ended;

  Output(InputStream stream) {
    Thread collector = new Thread(() -> collect(stream), "lab-output");
    collector.setDaemon(true);
    collector.start();
  }

  private void collect(InputStream stream) {
    char[] chunk = new char[1 << 14];
    try (Reader reader = new InputStreamReader(stream, StandardCharsets.UTF_8)) {
      for (int count = 0; count >= 0 && length() < MAX_LENGTH; count = reader.read(chunk)) {
        append(chunk, count);
      }
      end();
    } catch (IOException processWasKilled) {
      end();
    }
  }

  private synchronized void append(char[] chunk, int count) {
    text.append(chunk, 0, count);
    notifyAll();
  }

  private synchronized void end() {
    ended = true;
    notifyAll();
  }

  public synchronized int length() {
    return text.length();
  }

  /** Everything so far. */
  public synchronized String text() {
    return text.toString();
  }

  /** The next line, or null if the stream ends or the time runs out first. */
  public synchronized @Nullable String nextLine(Duration timeout) throws IOException {
    if (!await(() -> text.indexOf("\n", nextLineStart) >= 0, timeout)) {
      return null;
    }
    String line = text.substring(nextLineStart, text.indexOf("\n", nextLineStart));
    nextLineStart += line.length() + 1;
    return line;
  }

  /** Whether the stream ends in time. */
  public synchronized boolean awaitEnd(Duration timeout) throws IOException {
    return await(() -> ended, timeout);
  }

  private synchronized boolean await(BooleanSupplier condition, Duration timeout)
      throws IOException {
    long deadline = System.nanoTime() + timeout.toNanos();
    try {
      while (!condition.getAsBoolean() && !ended && deadline - System.nanoTime() > 0) {
        TimeUnit.NANOSECONDS.timedWait(this, deadline - System.nanoTime());
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("interrupted while waiting for a process");
    }
    return condition.getAsBoolean();
  }
}
