package io.minpmtu.router;

import io.minpmtu.codec.Ipv6Prefix;
import io.minpmtu.linux.Errno;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.Frame;
import io.minpmtu.linux.IcmpSender;
import io.minpmtu.linux.Ipv6Settings;
import io.minpmtu.linux.Poller;
import io.minpmtu.linux.ReceiveRing;
import io.minpmtu.linux.Resources;
import io.minpmtu.linux.SetupException;
import io.minpmtu.linux.daemon.Counters;
import io.minpmtu.linux.daemon.Worker;
import io.minpmtu.linux.netlink.NeighbourWatch;
import io.minpmtu.linux.netlink.RoutingMirror;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/** The router: its parts, and the loop that drives them. One thread does it all, without locks. */
public final class Router implements Worker {
  /** After a packet the next is often close behind, and a look costs less than a sleep. */
  private static final long SPIN_NANOS = TimeUnit.MICROSECONDS.toNanos(50);

  private static final long HOUSEKEEPING_NANOS = TimeUnit.MILLISECONDS.toNanos(500);

  private final Resources resources;
  private final Counters<RouterCounter> counters;
  private final RoutingMirror mirror;
  private final NeighbourWatch neighbourWatch;
  private final Interfaces interfaces;
  private final Neighbours neighbours;
  private final ReceiveRing ring;
  private final Egress egress;
  private final Forwarder forwarder;
  private final TransitClaim claim;
  private final Poller anything;
  private final Poller changes;
  private long lastFrameNanos = System.nanoTime();
  private long lastHousekeepingNanos = lastFrameNanos;

  private Router(
      RouterSettings settings,
      Counters<RouterCounter> counters,
      Consumer<String> log,
      Resources resources)
      throws IOException {
    this.resources = resources;
    this.counters = counters;
    mirror = resources.add(RoutingMirror.open());
    interfaces = new Interfaces(settings.interfaces(), mirror, log);
    ring = resources.add(openRing());
    claim = resources.add(TransitClaim.open());
    neighbourWatch = resources.add(NeighbourWatch.open());
    neighbours = new Neighbours(neighbourWatch);
    egress = resources.add(new Egress(counters));
    IcmpErrors errors = new IcmpErrors(resources.add(IcmpSender.open()), settings, counters);
    forwarder =
        new Forwarder(
            settings.processesOption(), mirror, interfaces, neighbours, egress, errors, counters);
    changes = new Poller(List.of(mirror.descriptor(), neighbourWatch.descriptor()));
    anything =
        new Poller(List.of(mirror.descriptor(), neighbourWatch.descriptor(), ring.descriptor()));
    if (Ipv6Settings.isForwardingOff()) {
      log.accept(
          "kernel forwarding is off, so other interfaces and a stopped router forward nothing;"
              + " run: sysctl net.ipv6.conf.all.forwarding=1");
    }
    interfaces.follow(claim);
  }

  /** From here on transit traffic is ours, and waits in the ring for the first step. */
  public static Router open(
      RouterSettings settings, Counters<RouterCounter> counters, Consumer<String> log)
      throws IOException {
    return Resources.assemble(resources -> new Router(settings, counters, log, resources));
  }

  private static ReceiveRing openRing() throws IOException {
    try {
      return ReceiveRing.open(TransitClaim.MARK);
    } catch (ErrnoException e) {
      throw e.errno() == Errno.EPERM
          ? new SetupException(
              "CAP_NET_RAW and CAP_NET_ADMIN are needed to forward packets",
              "run as root, or grant both capabilities")
          : e;
    }
  }

  @Override
  public void step() throws IOException {
    // Counted before the changes are read, no frame is judged by a state older than itself.
    int waiting = awaitFrames();
    readChanges();
    forward(waiting);
    long now = System.nanoTime();
    if (waiting > 0) {
      lastFrameNanos = now;
    }
    if (now - lastHousekeepingNanos >= HOUSEKEEPING_NANOS) {
      lastHousekeepingNanos = now;
      counters.add(RouterCounter.DROP_RING_FULL, ring.takeOverflowCount());
      forwarder.expireHeldFrames(now);
      mirror.checkExpiry(now, Ipv6Prefix.MAX_LENGTH);
      interfaces.checkSettings(claim);
    }
  }

  private int awaitFrames() throws ErrnoException {
    int waiting = ring.waiting();
    while (waiting == 0 && System.nanoTime() - lastFrameNanos < SPIN_NANOS) {
      Thread.onSpinWait();
      waiting = ring.waiting();
    }
    if (waiting > 0) {
      return waiting;
    }
    anything.await(MAX_WAIT_NANOS);
    return ring.waiting();
  }

  private void readChanges() throws IOException {
    changes.await(0);
    if (changes.isReady(mirror.descriptor())) {
      mirror.update(route -> false);
      interfaces.follow(claim);
    }
    if (changes.isReady(neighbourWatch.descriptor())) {
      neighbours.update(forwarder::onNeighbourChange);
    }
  }

  private void forward(int count) {
    for (int i = 0; i < count; i++) {
      Frame frame = ring.take();
      if (frame == null) {
        counters.increment(RouterCounter.DROP_RING_FULL);
      } else {
        forwarder.forward(frame);
      }
    }
    egress.flush();
    ring.release();
  }

  /** Gives the traffic back to the kernel, then sends on what waits in the ring. */
  @Override
  public void close() throws IOException {
    try (resources) {
      claim.close();
      for (int waiting = ring.waiting(); waiting > 0; waiting = ring.waiting()) {
        forward(waiting);
      }
    }
  }
}
