package io.minpmtu.cli;

import com.fasterxml.jackson.jr.ob.JSON;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Results go to standard output, and everything else to standard error. */
final class Console {
  private Console() {}

  /** Writes one line, whatever control characters a user's text has brought into it. */
  static void log(String message) {
    System.err.println("minpmtu: " + message.replaceAll("[\\p{Cc}]+", " "));
  }

  static void print(String result) {
    System.out.println(result);
  }

  static void print(JsonObject result) throws IOException {
    print(JSON.std.with(JSON.Feature.WRITE_NULL_PROPERTIES).asString(result.fields()));
  }

  /** Fields in the order in which they are added. */
  record JsonObject(Map<String, @Nullable Object> fields) {
    JsonObject() {
      this(new LinkedHashMap<>());
    }

    JsonObject with(String name, @Nullable Object value) {
      fields.put(name, value);
      return this;
    }
  }
}
