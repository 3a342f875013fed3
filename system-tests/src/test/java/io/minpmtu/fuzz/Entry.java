package io.minpmtu.fuzz;

import io.minpmtu.codec.MalformedPacketException;

/** What Jazzer calls. Its argument is the class of a {@link Target}. */
public final class Entry {
  private static Target target;

  private Entry() {}

  public static void fuzzerInitialize(String[] arguments) throws ReflectiveOperationException {
    target = (Target) Class.forName(arguments[0]).getConstructor().newInstance();
  }

  public static void fuzzerTestOneInput(byte[] input) throws Exception {
    try {
      target.take(input);
    } catch (MalformedPacketException refusal) {
      if (refusal.offset() < 0) {
        throw refusal;
      }
    }
  }
}
