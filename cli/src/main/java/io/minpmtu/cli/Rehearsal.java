package io.minpmtu.cli;

import io.minpmtu.codec.IpVersion;
import io.minpmtu.linux.daemon.Counters;
import io.minpmtu.linux.daemon.Health;
import io.minpmtu.linux.netlink.RoutingMirror;
import io.minpmtu.router.RouterCounter;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import java.util.stream.Stream;

/**
 * Run once by the launcher, to load what commands load at their start. The JVM keeps those classes
 * in an archive, and commands then start a second sooner. It changes nothing and sends nothing.
 */
public final class Rehearsal {
  private Rehearsal() {}

  public static void main(String[] libraryDirectory) throws IOException, ClassNotFoundException {
    for (String command :
        List.of(
            "router --interfaces a,b",
            "agent --peer 2001:db8::1",
            "probe a",
            "trace a",
            "decode a")) {
      String[] words = command.split(" ");
      ConfigFile.argumentsFor(Main.commands(words).parseArgs(words));
    }
    new Console.JsonObject().with("list", List.of(Map.of("number", 1))).text();
    InetSocketAddress anyPort = new InetSocketAddress(InetAddress.getLoopbackAddress(), 0);
    try (MetricsServer server = new MetricsServer(anyPort, () -> Health.OK)) {
      server.start("router", new Counters<>(RouterCounter.class));
      server.registry().scrape();
      RoutingMirror.open(IpVersion.V6).close();
    } catch (IOException noNetworkWhereWeAreBuilt) {
      Console.log("the class archive will be incomplete: " + noNetworkWhereWeAreBuilt.getMessage());
    }
    try (Stream<Path> jars = Files.list(Path.of(libraryDirectory[0]))) {
      for (Path jar :
          jars.filter(file -> file.toString().matches(".*/minpmtu[^/]*\\.jar")).toList()) {
        loadAll(jar);
      }
    }
  }

  private static void loadAll(Path jar) throws IOException, ClassNotFoundException {
    try (JarFile file = new JarFile(jar.toFile())) {
      for (String name : file.stream().map(JarEntry::getName).toList()) {
        if (name.endsWith(".class")) {
          String className = name.replaceFirst("\\.class$", "").replace('/', '.');
          Class.forName(className, false, Rehearsal.class.getClassLoader());
        }
      }
    }
  }
}
