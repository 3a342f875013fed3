package io.minpmtu.linux.daemon;

import io.minpmtu.linux.Descriptor;
import io.minpmtu.linux.Doorbell;
import io.minpmtu.linux.ErrnoException;
import java.io.Closeable;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/** Runs other threads' errands on a worker's thread, so that its state needs no locks. */
public final class Mailbox implements Closeable {
  private static final int CAPACITY = 32;
  private static final long PATIENCE_SECONDS = 5;

  private final Doorbell doorbell = new Doorbell();
  private final BlockingQueue<Runnable> errands = new ArrayBlockingQueue<>(CAPACITY);

  /** Work for the worker's thread. */
  public interface Errand<T> {
    T run() throws IOException;
  }

  /** An errand without a result. */
  public interface Chore {
    void run() throws IOException;
  }

  public Mailbox() throws ErrnoException {}

  /** Readable when {@link #runWaiting} has something to do. */
  public Descriptor descriptor() {
    return doorbell.descriptor();
  }

  /** Waits for the errand to be run, and gives its result or throws its exception. */
  public <T> T call(Errand<T> errand) throws IOException {
    FutureTask<T> task = new FutureTask<>(errand::run);
    if (!errands.offer(task)) {
      throw new IOException("the daemon is busy; try again");
    }
    doorbell.ring();
    try {
      return task.get(PATIENCE_SECONDS, TimeUnit.SECONDS);
    } catch (ExecutionException e) {
      if (e.getCause() instanceof IOException failure) {
        throw failure;
      }
      throw new IllegalStateException(e);
    } catch (TimeoutException e) {
      task.cancel(false);
      throw new IOException("the daemon is stuck or stopping; look at its log", e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("the daemon is stopping");
    }
  }

  public void run(Chore chore) throws IOException {
    call(
        () -> {
          chore.run();
          return true;
        });
  }

  /** Runs the errands that wait now, and not those that come meanwhile. */
  public void runWaiting() {
    doorbell.answer();
    for (int count = errands.size(); count > 0; count--) {
      errands.remove().run();
    }
  }

  @Override
  public void close() {
    doorbell.close();
  }
}
