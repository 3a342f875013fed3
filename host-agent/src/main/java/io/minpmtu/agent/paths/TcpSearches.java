package io.minpmtu.agent.paths;

import io.minpmtu.agent.carrier.tcp.TcpCarrier;
import io.minpmtu.discovery.Measurement;
import io.minpmtu.discovery.PathTracker;
import io.minpmtu.discovery.Sample;
import org.jspecify.annotations.Nullable;

/**
 * Corrects the results of a path's searches by TCP before it passes them on. A search cannot see
 * that a flow has borrowed another's connection, and so has tried no ECMP path of its own.
 */
final class TcpSearches implements PathTracker.Listener {
  private final TcpCarrier carrier;
  private final PathTracker.Listener next;
  private @Nullable Measurement last;

  TcpSearches(TcpCarrier carrier, PathTracker.Listener next) {
    this.carrier = carrier;
    this.next = next;
  }

  @Nullable Measurement lastMeasurement() {
    return last;
  }

  @Override
  public void onSearch(PathTracker.Reason reason) {
    carrier.forgetFlows();
    next.onSearch(reason);
  }

  @Override
  public void onMeasured(Measurement result) {
    Integer pmtu = result.pmtu();
    Sample sample = result.sample();
    int flows = pmtu == null ? 0 : Math.min(sample.flows(), carrier.flowsThatCarried(pmtu));
    last = result.withFlows(flows, sample.pathsDiffer());
    next.onMeasured(last);
  }

  @Override
  public void onUsable(int size, boolean isOnEveryFlow) {
    next.onUsable(size, isOnEveryFlow);
  }

  @Override
  public void onConfirmed(int pmtu) {
    next.onConfirmed(pmtu);
  }

  @Override
  public void onBlackHole() {
    next.onBlackHole();
  }

  @Override
  public void onFallBack() {
    next.onFallBack();
  }
}
