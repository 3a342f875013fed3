package io.minpmtu.linux.daemon;

/** An entry in a daemon's catalogue of counters, which is an enum. */
public interface Counter {
  Series series();

  /**
   * How a counter appears among the metrics.
   *
   * @param name without the daemon's prefix or {@code _total}
   * @param label empty for a counter that is alone under its name
   */
  record Series(String name, String help, String label, String labelValue) {
    public static Series of(String name, String help) {
      return new Series(name, help, "", "");
    }

    public Series with(String label, String labelValue) {
      return new Series(name, help, label, labelValue);
    }
  }
}
