package io.minpmtu.fuzz;

import io.minpmtu.codec.Bytes;
import java.util.List;

/** A parser under the fuzzer. Whatever it throws is a finding. */
public interface Target {
  /** Sound inputs to start from, and every input that has once been a finding. */
  List<Bytes> seeds();

  void take(byte[] input) throws Exception;
}
