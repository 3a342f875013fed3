package io.minpmtu.agent.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.agent.clamp.ClampTable;
import io.minpmtu.agent.sizes.Direction;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpPrefix;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/** The agent's nftables table, as plain values. */
public final class SimulatedClampTable implements ClampTable {
  public final Map<Slot, Integer> slots = new HashMap<>();

  /** Null until the table is made. */
  public Listener listener;

  public Set<IpPrefix> watched = Set.of();
  public int transactions;
  public long clamped;
  public boolean refuses;

  /** The MSS of each peer in one direction, for any link. */
  public Map<IpAddress, Integer> mss(Direction direction) {
    return slots.entrySet().stream()
        .filter(one -> one.getKey().link() == 0 && one.getKey().direction() == direction)
        .collect(Collectors.toMap(one -> one.getKey().peer(), Map.Entry::getValue));
  }

  /** The same, where both directions must agree. */
  public Map<IpAddress, Integer> mss() {
    assertThat(mss(Direction.BACK)).isEqualTo(mss(Direction.OUT));
    return mss(Direction.OUT);
  }

  @Override
  public void open(boolean isForwarded, boolean isSafeStart, Listener hearer) {
    listener = hearer;
    transactions++;
  }

  @Override
  public void watch(Set<IpPrefix> prefixes) {
    watched = prefixes;
    transactions++;
  }

  @Override
  public void write(Map<Slot, Integer> changes) throws IOException {
    assertThat(changes).hasSizeBetween(1, MAX_CHANGES);
    if (refuses) {
      throw new IOException("no memory");
    }
    changes.forEach(
        (slot, value) -> assertThat(value).isNotEqualTo(slots.getOrDefault(slot, NO_MSS)));
    slots.putAll(changes);
    slots.values().removeIf(value -> value == NO_MSS);
    transactions++;
  }

  @Override
  public long clampedConnections() {
    return clamped;
  }
}
