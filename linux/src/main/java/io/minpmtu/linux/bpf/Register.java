package io.minpmtu.linux.bpf;

/** A call takes R1 to R5 and leaves them undefined, answers in R0, and keeps R6 to R9. */
public enum Register {
  R0,
  R1,
  R2,
  R3,
  R4,
  R5,
  R6,
  R7,
  R8,
  R9,
  /** The end of 512 bytes of stack. */
  STACK;

  @SuppressWarnings("EnumOrdinal") // The instruction set fixes the order.
  int number() {
    return ordinal();
  }
}
