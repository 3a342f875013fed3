package io.minpmtu.linux.daemon;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.function.ToLongFunction;

/** The values of a catalogue's counters. One thread counts, and any may read. */
public final class Counters<C extends Enum<C> & Counter> {
  private final List<C> catalogue;
  private final AtomicLongArray values;
  private final List<ToLongFunction<C>> parts = new CopyOnWriteArrayList<>();

  public Counters(Class<C> type) {
    this(List.of(type.getEnumConstants()));
  }

  private Counters(List<C> catalogue) {
    this.catalogue = catalogue;
    values = new AtomicLongArray(catalogue.size());
  }

  public List<C> catalogue() {
    return catalogue;
  }

  /** Counters for another thread, which count towards these. */
  public Counters<C> share() {
    Counters<C> share = new Counters<>(catalogue);
    include(share::get);
    return share;
  }

  /** Adds in values that are counted elsewhere. Any thread may ask for them. */
  public void include(ToLongFunction<C> part) {
    parts.add(part);
  }

  public void increment(C counter) {
    add(counter, 1);
  }

  public void add(C counter, long amount) {
    int index = indexOf(counter);
    values.setRelease(index, values.getPlain(index) + amount);
  }

  public long get(C counter) {
    long sum = values.getAcquire(indexOf(counter));
    for (int i = 0; i < parts.size(); i++) {
      sum += parts.get(i).applyAsLong(counter);
    }
    return sum;
  }

  @SuppressWarnings("EnumOrdinal") // The index never leaves this class.
  private int indexOf(C counter) {
    return counter.ordinal();
  }
}
