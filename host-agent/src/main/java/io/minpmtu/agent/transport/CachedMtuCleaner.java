package io.minpmtu.agent.transport;

import io.minpmtu.codec.IpAddress;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.netlink.fib.Route;
import io.minpmtu.linux.netlink.routing.Routing;
import io.minpmtu.linux.socket.Endpoint;
import java.io.Closeable;
import java.util.function.Consumer;

/**
 * Removes the Packet Too Big that a measurement has left in the kernel's cache. Recent kernels keep
 * one even for a socket that asks them not to. It takes CAP_NET_ADMIN, and IPv4 has no means.
 */
public final class CachedMtuCleaner implements Closeable {

  private final Routing kernel;
  private final Endpoint peer;
  private final Origin origin;
  private final Consumer<String> log;

  private CachedMtuCleaner(Routing kernel, Endpoint peer, Origin origin, Consumer<String> log) {
    this.kernel = kernel;
    this.peer = peer;
    this.origin = origin;
    this.log = log;
  }

  /** Call it before the first probe. What the kernel has cached by then is left alone. */
  public static Closeable open(Routing kernel, Endpoint peer, Origin origin, Consumer<String> log) {
    CachedMtuCleaner cleaner = new CachedMtuCleaner(kernel, peer, origin, log);
    return peer.address().isIpv4() || cleaner.isCached() ? () -> {} : cleaner;
  }

  /** The kernel checks the permission before it finds that there is nothing to remove. */
  static boolean isPermitted(Routing kernel) {
    try {
      kernel.deleteCachedMtu(Route.MAIN_TABLE, IpAddress.UNSPECIFIED);
      return true;
    } catch (ErrnoException refused) {
      return false;
    }
  }

  private boolean isCached() {
    try {
      return kernel.hasCachedMtu(origin.towards(peer));
    } catch (ErrnoException noRoute) {
      return false;
    }
  }

  @Override
  public void close() {
    try {
      if (isCached()) {
        int table = kernel.lookUp(origin.towards(peer)).table();
        kernel.deleteCachedMtu(table, peer.address());
        log.accept("removed the Packet Too Big that the kernel has cached");
      }
    } catch (ErrnoException e) {
      // The entry is true and lapses by itself, so this must not cost the user the result.
      log.accept("a Packet Too Big stays in the kernel's cache: " + e.reason());
    }
  }
}
