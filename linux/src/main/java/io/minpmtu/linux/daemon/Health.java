package io.minpmtu.linux.daemon;

/** Whether a daemon does its job, and a line for the operator who asks. */
public record Health(boolean isOk, String text) {
  public static final Health OK = new Health(true, "ok");

  public static Health failing(String why) {
    return new Health(false, why);
  }
}
