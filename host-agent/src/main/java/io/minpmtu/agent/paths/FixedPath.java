package io.minpmtu.agent.paths;

import io.minpmtu.agent.engine.ProbeEngine;
import io.minpmtu.agent.engine.Scheduler;
import io.minpmtu.agent.sizes.PathPublisher;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.linux.socket.Endpoint;
import java.util.function.LongSupplier;

/** Renews a size that is pinned, or that stands where discovery is off. */
final class FixedPath implements Path {
  private final PathPolicy.Fixed policy;
  private final ProbeEngine engine;
  private final PathPublisher publisher;
  private final Scheduler.Timer timer;

  FixedPath(PathPolicy.Fixed policy, ProbeEngine engine, PathPublisher publisher) {
    this.policy = policy;
    this.engine = engine;
    this.publisher = publisher;
    timer = engine.scheduler().newTimer(this::renew);
    renew(engine.nowNanos());
  }

  private void renew(long nowNanos) {
    String why = policy.isPinned() ? "pinned at " : "discovery is off, so held at ";
    publisher.store(policy.size(), why + policy.size());
    timer.set(nowNanos + policy.renewal().toNanos());
  }

  @Override
  public void restart(LongSupplier startTimes) {
    timer.set(engine.nowNanos());
  }

  @Override
  public void stop() {
    timer.cancel();
    publisher.stop();
  }

  @Override
  public void onPeersProbe(Endpoint peer, IpAddress local, int size) {
    publisher.onPeersProbe(peer, local, size);
  }

  @Override
  public PathStatus status(PathStatus.Source source) {
    String state = policy.isPinned() ? PathStatus.PINNED : PathStatus.OFF;
    Integer size = policy.isPinned() ? policy.size() : null;
    return new PathStatus(
        publisher.key(),
        source,
        state,
        size,
        null,
        null,
        null,
        publisher.inForce(),
        publisher.note());
  }
}
