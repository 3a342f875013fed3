package io.minpmtu.system.support;

import io.minpmtu.lab.Child;
import io.minpmtu.lab.LabNode;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Holds threads of a JVM in a node, with the JDK's {@code jdb}. */
public final class Debugger implements Closeable {
  private static final String ADDRESS = "127.0.0.1:9271";
  public static final String JAVA_OPTION =
      "-agentlib:jdwp=transport=dt_socket,server=y,suspend=n,address=" + ADDRESS;

  private final Child jdb;

  public Debugger(LabNode node) throws IOException {
    Path program = Path.of(System.getProperty("java.home"), "bin", "jdb");
    jdb = node.start(List.of(program.toString(), "-attach", ADDRESS));
  }

  public void suspend(String thread) throws IOException {
    jdb.writeLine("suspend " + idOf(thread));
    // Its answer shows that the command before it is done.
    idOf(thread);
  }

  public void resume(String thread) throws IOException {
    jdb.writeLine("resume " + idOf(thread));
  }

  private String idOf(String thread) throws IOException {
    jdb.writeLine("threads");
    Matcher line = Pattern.compile("\\)(\\w+) +" + thread + " ").matcher("");
    while (!line.find()) {
      line.reset(jdb.readLine());
    }
    return line.group(1);
  }

  @Override
  public void close() {
    jdb.close();
  }
}
