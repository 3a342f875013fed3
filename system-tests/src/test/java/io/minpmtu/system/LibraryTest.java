package io.minpmtu.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.lab.Child;
import io.minpmtu.system.support.Run;
import io.minpmtu.system.support.Servers;
import io.minpmtu.system.support.StockPath;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.jar.JarFile;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** The library as another project uses it. */
class LibraryTest {
  private static final Path ROOT = Path.of(System.getProperty("minpmtu.root"));
  private static final String JAVA = System.getProperty("java.home") + "/bin/java";

  @RegisterExtension final StockPath path = new StockPath();
  @TempDir Path files;

  private void copy(String from, Path to) throws IOException {
    Files.createDirectories(to.getParent());
    Run.of("cp", "-r", ROOT.resolve(from).toString(), to.toString()).result();
  }

  /** It shares the user's downloads, and keeps what is installed to itself. */
  private Path repositoryOfItsOwn() throws IOException {
    Path users = Path.of(System.getProperty("localRepository"));
    Path own = files.resolve("repository");
    Files.createDirectories(own.resolve("io/minpmtu"));
    try (Stream<Path> groups = Stream.concat(Files.list(users), Files.list(users.resolve("io")))) {
      for (Path group : groups.toList()) {
        Path link = own.resolve(users.relativize(group));
        if (!Files.exists(link)) {
          Files.createSymbolicLink(link, group);
        }
      }
    }
    return own;
  }

  private static void maven(Path project, Path repository, String words) throws IOException {
    Stream<String> start =
        Stream.of("mvn", "-B", "-q", "-f", project.toString(), "-Dmaven.repo.local=" + repository);
    Run run = Run.of(Stream.concat(start, Stream.of(words.split(" "))).toArray(String[]::new));
    assertThat(run.status()).as(run.out()).isZero();
  }

  @Test
  void theExampleBuildsElsewhereWithNoOtherDependencyAndFindsTheBottleneck() throws IOException {
    Path repository = repositoryOfItsOwn();
    Path checkout = files.resolve("checkout");
    copy("pom.xml", checkout.resolve("pom.xml"));
    try (Stream<Path> all = Files.list(ROOT)) {
      for (Path module : all.filter(one -> Files.exists(one.resolve("pom.xml"))).toList()) {
        for (String part : List.of("/pom.xml", "/src")) {
          copy(module.getFileName() + part, checkout.resolve(module.getFileName() + part));
        }
      }
    }
    maven(checkout, repository, "install -Dmaven.test.skip -pl discovery -am");
    copy("examples/library", files.resolve("project"));
    maven(files.resolve("project"), repository, "package");
    String jar = files.resolve("project/target/example.jar").toString();

    try (JarFile built = new JarFile(jar)) {
      assertThat(built.getManifest().getMainAttributes().getValue("Class-Path").split(" "))
          .hasSize(2)
          .allMatch(entry -> entry.matches(".*/minpmtu-(codec|discovery)-.*"));
    }
    path.silent(9000, 1451, 9000)
        .node("receiver")
        .start(List.of(JAVA, "-cp", jar, "example.Receiver", "5000"));
    Servers.awaitUdpPort(path.node("receiver"), 5000);
    assertThat(path.node("sender").run(JAVA, "-jar", jar, path.peer(), "5000"))
        .contains("up to 1403 bytes");
  }

  @Test
  void theReadyProberNeedsNoPrivilegeAndSaysWhyItFails() throws IOException {
    String source =
        """
        import io.minpmtu.prober.PathMtuProber;
        import java.net.*;

        class Use {
          public static void main(String[] arguments) throws Exception {
            InetAddress host = InetAddress.getByName(arguments[0]);
            System.out.println(PathMtuProber.measure(host));
            PathMtuProber.measure(new InetSocketAddress(host, 443), PathMtuProber.Service.QUIC);
          }
        }
        """;
    String file = Files.writeString(files.resolve("Use.java"), source).toString();
    String libraries = ROOT + "/cli/target/minpmtu/lib/*";
    path.silent(9000, 1500).node("sender").run("sysctl", "-q", "net.ipv4.ping_group_range=0 0");

    Child use =
        path.node("sender")
            .start(
                List.of(
                    "setpriv",
                    "--bounding-set=-net_raw",
                    JAVA,
                    "-cp",
                    libraries,
                    file,
                    path.peer()));

    assertThat(use.awaitExit()).isOne();
    assertThat(use.out().text()).contains("pathMtu=1500, maxPayload=1452, exactTo=1");
    assertThat(use.err().text()).contains("IOException", "no QUIC server answers on port 443");
  }
}
