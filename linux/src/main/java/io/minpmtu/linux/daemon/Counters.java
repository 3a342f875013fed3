package io.minpmtu.linux.daemon;

import java.util.List;
import java.util.concurrent.atomic.AtomicLongArray;

/** The values of a catalogue's counters. One thread counts, and any may read. */
public final class Counters<C extends Enum<C> & Counter> {
  private final List<C> catalogue;
  private final AtomicLongArray values;

  public Counters(Class<C> type) {
    catalogue = List.of(type.getEnumConstants());
    values = new AtomicLongArray(catalogue.size());
  }

  public List<C> catalogue() {
    return catalogue;
  }

  public void increment(C counter) {
    add(counter, 1);
  }

  public void add(C counter, long amount) {
    int index = indexOf(counter);
    values.setRelease(index, values.getPlain(index) + amount);
  }

  public long get(C counter) {
    return values.getAcquire(indexOf(counter));
  }

  @SuppressWarnings("EnumOrdinal") // The index never leaves this class.
  private int indexOf(C counter) {
    return counter.ordinal();
  }
}
