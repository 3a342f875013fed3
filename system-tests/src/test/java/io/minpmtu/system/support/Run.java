package io.minpmtu.system.support;

import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.lab.Commands;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** A command outside any lab, run to its end. */
public record Run(int status, String out, String err) {
  public static Run of(List<String> command, byte[] input) throws IOException {
    Process process = new ProcessBuilder(command).start();
    CompletableFuture<String> out = collect(process.getInputStream());
    CompletableFuture<String> err = collect(process.getErrorStream());
    try (OutputStream stream = process.getOutputStream()) {
      stream.write(input);
    }
    return new Run(process.onExit().join().exitValue(), out.join(), err.join());
  }

  public static Run of(String... command) throws IOException {
    return of(List.of(command), new byte[0]);
  }

  public static Run minpmtu(String... arguments) throws IOException {
    return of(Commands.minpmtu(arguments), new byte[0]);
  }

  private static CompletableFuture<String> collect(InputStream stream) {
    return CompletableFuture.supplyAsync(
        () -> {
          try (stream) {
            return new String(stream.readAllBytes(), StandardCharsets.UTF_8);
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        },
        task -> new Thread(task).start());
  }

  /** Standard output, of a command that must have succeeded. */
  public String result() {
    assertThat(status).as(err).isZero();
    return out;
  }
}
