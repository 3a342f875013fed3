package io.minpmtu.cli;

import io.minpmtu.linux.SetupException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;

/** Reads a file that a flag names. */
final class UserFile {
  private UserFile() {}

  static byte[] read(Path path, String flag, int maxKibibytes) throws SetupException {
    byte[] bytes;
    try (InputStream in = Files.newInputStream(path)) {
      bytes = in.readNBytes(maxKibibytes * 1024 + 1);
    } catch (NoSuchFileException e) {
      throw new SetupException("there is no file " + path, "check the path after " + flag);
    } catch (AccessDeniedException e) {
      throw new SetupException("this user may not read " + path, "check its permissions");
    } catch (IOException e) {
      throw new SetupException("cannot read " + path + " (" + e.getMessage() + ")", "give a file");
    }
    if (bytes.length > maxKibibytes * 1024) {
      throw new SetupException(
          path + " is larger than " + maxKibibytes + " KiB", "check the path after " + flag);
    }
    return bytes;
  }
}
