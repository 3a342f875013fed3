package io.minpmtu.linux;

import java.io.IOException;

/** A fault in usage, configuration or privileges, which the operator can mend. */
public final class SetupException extends IOException {
  private static final long serialVersionUID = 1;

  public SetupException(String cause, String cure) {
    super(cause + "; " + cure);
  }

  public static SetupException missingCapability(String capability, String purpose) {
    return new SetupException(
        capability + " is needed to " + purpose, "run as root, or grant that capability");
  }
}
