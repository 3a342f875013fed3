package io.minpmtu.lab.bench.cure;

import io.minpmtu.lab.Child;
import io.minpmtu.lab.Commands;
import io.minpmtu.lab.LabNode;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** The files of a lab's HTTPS servers, in a temporary directory, and the servers themselves. */
final class Site implements Closeable {
  /** The last word of every answer. */
  static final String END = "END";

  private static final int LARGE_CERTIFICATE_PADDING = 3650;

  /** It keeps the connection open until the client closes, so that its MSS can be read. */
  private static final String SCRIPT =
      """
      read -r method rest
      while read -r header && [ ${#header} -gt 1 ]; do :; done
      [ "$method" = PUT ] && head -c %d >/dev/null
      exec cat "$method.answer" -
      """;

  private final Path directory;
  private final Set<Path> files = ConcurrentHashMap.newKeySet();

  Site(int bodyLength) throws IOException {
    directory = Files.createTempDirectory("minpmtu-lab");
    directory.toFile().deleteOnExit();
    String body = "x".repeat(bodyLength - END.length()) + END;
    Files.writeString(file("body"), body);
    Files.writeString(file("GET.request"), message("GET /body HTTP/1.0", ""));
    Files.writeString(file("GET.answer"), message("HTTP/1.0 200 OK", body));
    Files.writeString(file("PUT.request"), message("PUT /body HTTP/1.0", body));
    Files.writeString(file("PUT.answer"), message("HTTP/1.0 200 OK", END));
    Files.writeString(file("serve"), SCRIPT.formatted(bodyLength));
  }

  private static String message(String firstLine, String body) {
    return firstLine + "\r\nContent-Length: " + body.length() + "\r\n\r\n" + body;
  }

  /** The path of a file, which is deleted on closing, or when the JVM is interrupted. */
  Path file(String name) {
    Path file = directory.resolve(name);
    if (files.add(file)) {
      file.toFile().deleteOnExit();
    }
    return file;
  }

  /** Makes a key and its certificate, and gives the name of the one file that holds both. */
  private String certificate(LabNode host, boolean isLarge) throws IOException {
    String name = host.holderPid() + ".pem";
    String request = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=lab -keyout - -addext";
    String comment = " nsComment=" + "x".repeat(isLarge ? LARGE_CERTIFICATE_PADDING : 1);
    Files.writeString(file(name), host.run((request + comment).split(" ")));
    return name;
  }

  /** Starts a server for GET and PUT. It forks, so a connection that hangs holds up no other. */
  void serve(LabNode host, boolean hasLargeCertificate) throws IOException {
    String listen = "OPENSSL-LISTEN:443,pf=ip6,ipv6only=0,fork,nodelay,backlog=64,verify=0,cert=";
    start(host, "socat", listen + certificate(host, hasLargeCertificate), "EXEC:sh serve");
  }

  /** Starts a command in the directory, whose name then needs no quoting for socat. */
  Child startHere(LabNode host, String... command) throws IOException {
    Commands.require(command[0]);
    List<String> words = new ArrayList<>(List.of("env", "--chdir=" + directory));
    words.addAll(List.of(command));
    return host.start(words);
  }

  private void start(LabNode host, String... command) throws IOException {
    Child server = startHere(host, command);
    long deadline = System.nanoTime() + Child.TIMEOUT.toNanos();
    while (host.run("ss", "-Htln", "sport = :443").isBlank()) {
      if (!server.handle().isAlive() || System.nanoTime() - deadline > 0) {
        throw new IOException("the HTTPS server did not start: " + server.err().text().strip());
      }
    }
  }

  @Override
  public void close() throws IOException {
    for (Path file : files) {
      Files.deleteIfExists(file);
    }
    Files.deleteIfExists(directory);
  }
}
