package io.minpmtu.lab.bench.cure;

import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.lab.Child;
import io.minpmtu.lab.Commands;
import io.minpmtu.lab.Lab;
import io.minpmtu.lab.LabNode;
import io.minpmtu.lab.stats.ProcessUsage;
import io.minpmtu.linux.Resources;
import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A situation that is up: {@code [container] node r1 r2}, and then the far hosts {@code web} and
 * {@code store}. These are stock Linux, each with its own allowance of ICMP errors. Transfers may
 * run in several threads at once.
 */
public final class CureLab implements Closeable {
  public static final int BODY_LENGTH = 1 << 20;

  private static final Pattern MSS = Pattern.compile(" mss:(\\d+)");
  private static final int TIMESTAMPS_LENGTH = 12;
  private static final Duration POLL_INTERVAL = Duration.ofMillis(20);
  private static final Duration RETRY_INTERVAL = Duration.ofSeconds(1);

  private final Situation situation;
  private final Resources resources;
  private final Site site;
  private final Lab lab;
  private final SituationRules rules;

  /** These lie below the ports that the kernel chooses. */
  private final AtomicInteger nextPort = new AtomicInteger(20_000);

  private CureLab(Situation situation, Resources resources) throws IOException {
    this.situation = situation;
    this.resources = resources;
    site = resources.add(new Site(BODY_LENGTH));
    lab = resources.add(Lab.build(situation.topology()));
    // The servers fork, and a child whose connection hangs would outlive the lab.
    resources.add(lab::killForeignProcesses);
    rules = new SituationRules(situation, lab);
    rules.apply();
    if (nodeIsServer()) {
      site.serve(node(), false);
    } else {
      site.serve(farHost(Direction.DOWNLOAD), situation == Situation.LARGE_CERTIFICATE);
      site.serve(farHost(Direction.UPLOAD), false);
    }
  }

  public static CureLab build(Situation situation) throws IOException {
    return Resources.assemble(resources -> new CureLab(situation, resources));
  }

  public Situation situation() {
    return situation;
  }

  public Lab lab() {
    return lab;
  }

  /** Where the agent runs. */
  public LabNode node() {
    return lab.node("node");
  }

  public LabNode farHost(Direction direction) {
    return lab.node(direction.farHost());
  }

  /** The far end's address, as the agent sees it. */
  public IpAddress destination(IpVersion version, Direction direction) {
    return rules.destination(version, direction);
  }

  private LabNode nearHost() {
    return situation == Situation.CONTAINER ? lab.node("container") : node();
  }

  private boolean nodeIsServer() {
    return situation == Situation.FIREWALLED_CLIENT;
  }

  private LabNode client(Direction direction) {
    return nodeIsServer() ? farHost(direction) : nearHost();
  }

  private IpAddress server(IpVersion version, Direction direction) {
    return nodeIsServer() ? node().portTo("r1").address(version) : destination(version, direction);
  }

  private boolean clientSends(Direction direction) {
    return (direction == Direction.UPLOAD) != nodeIsServer();
  }

  /** The address that a client binds, or null if the kernel chooses. */
  private @Nullable IpAddress source(IpVersion version) {
    return situation == Situation.SOURCE_RULE ? node().portTo("r1").address(version) : null;
  }

  public void apply(Remedy remedy) throws IOException {
    switch (remedy) {
      case NONE -> {}
      case MTU_PROBING -> {
        node().set(1, "ipv4/tcp_mtu_probing");
        nearHost().set(1, "ipv4/tcp_mtu_probing");
      }
      case ROUTE_CLAMP ->
          node()
              .nft(
                  "table inet clamp { chain leaving { type filter hook postrouting priority 0;",
                  "tcp flags syn tcp option maxseg size set rt mtu; }; }");
      case AGENT -> startAgent();
      case SAFE_START -> startAgent("--safe-start");
    }
  }

  /** Starts an agent that watches the far ends, with {@code --forwarded} for a container. */
  public Child startAgent(String... moreFlags) throws IOException {
    List<String> command = new ArrayList<>(Commands.minpmtu("agent"));
    for (Direction direction : Direction.values()) {
      command.add("--watch=" + destination(IpVersion.V6, direction) + "/128");
      command.add("--watch=" + destination(IpVersion.V4, direction) + "/32");
    }
    if (situation == Situation.CONTAINER) {
      command.add("--forwarded");
    }
    command.addAll(List.of(moreFlags));
    return node().start(command).awaitLog(Commands.READY);
  }

  /** Moves {@link #BODY_LENGTH} bytes with curl, on a new connection. The limit is under 60 s. */
  public Transfer transfer(IpVersion version, Direction direction, Duration limit)
      throws IOException {
    List<String> command = Transfer.curl(limit);
    IpAddress source = source(version);
    if (source != null) {
      command.addAll(List.of("--interface", source.toString()));
    }
    if (clientSends(direction)) {
      command.addAll(List.of("-H", "Expect:", "--upload-file", site.file("body").toString()));
    }
    command.addAll(Transfer.request(server(version, direction)));
    return Transfer.parse(client(direction).start(command).readLine(), BODY_LENGTH);
  }

  /**
   * Moves the body on a new connection, and reads the MSS from the sender's kernel. As in a SYN, it
   * includes the room for TCP's options.
   *
   * @return null if the transfer does not finish in time
   */
  public @Nullable Integer mss(IpVersion version, Direction direction, Duration limit)
      throws IOException {
    return mssFrom(source(version), version, direction, limit);
  }

  /** Repeats {@link #mss} each second until it is the path's full MSS, and gives the last one. */
  public @Nullable Integer awaitFullMss(IpVersion version, Direction direction, Duration limit)
      throws IOException {
    long deadline = System.nanoTime() + limit.toNanos();
    while (true) {
      Integer mss = mss(version, direction, RETRY_INTERVAL.multipliedBy(2));
      if (Objects.equals(mss, situation.fullMss(version, direction))
          || System.nanoTime() - deadline > 0) {
        return mss;
      }
      ProcessUsage.pause(RETRY_INTERVAL);
    }
  }

  /** As {@link #mss}, from the address of the wide uplink in {@link Situation#SOURCE_RULE}. */
  public @Nullable Integer mssByOtherUplink(IpVersion version, Direction direction, Duration limit)
      throws IOException {
    return mssFrom(node().portTo("r2").address(version), version, direction, limit);
  }

  private @Nullable Integer mssFrom(
      @Nullable IpAddress source, IpVersion version, Direction direction, Duration limit)
      throws IOException {
    int port = nextPort.getAndIncrement();
    String any = version == IpVersion.V4 ? "0.0.0.0" : "[::]";
    String target =
        "OPENSSL:%s:443,verify=0,pf=%s,bind=%s:%d"
            .formatted(
                Transfer.host(server(version, direction)),
                version == IpVersion.V4 ? "ip4" : "ip6",
                source == null ? any : Transfer.host(source),
                port);
    // Unlike curl, socat can keep the connection open after the answer.
    String request = (clientSends(direction) ? "PUT" : "GET") + ".request,ignoreeof!!STDOUT";
    long deadline = System.nanoTime() + limit.toNanos();
    try (Child client =
        site.startHere(client(direction), "socat", "-b65536", "OPEN:" + request, target)) {
      while (!client.out().text().endsWith(Site.END)) {
        if (client.out().awaitEnd(POLL_INTERVAL) || System.nanoTime() - deadline > 0) {
          return null;
        }
      }
      return senderMss(direction == Direction.UPLOAD ? nearHost() : farHost(direction), port);
    }
  }

  private static int senderMss(LabNode sender, int clientPort) throws IOException {
    String filter = "sport = :%d or dport = :%d".formatted(clientPort, clientPort);
    String socket = sender.run("ss", "-Htino", "state", "established", filter);
    Matcher mss = MSS.matcher(socket);
    if (!mss.find()) {
      throw new IOException("ss shows no MSS for the connection from port " + clientPort);
    }
    return Integer.parseInt(mss.group(1)) + (socket.contains(" ts ") ? TIMESTAMPS_LENGTH : 0);
  }

  /** With policy routing, the packets for the far hosts that have left by the wrong uplink. */
  public long strayPackets(IpVersion version) throws IOException {
    return rules.strayPackets(version);
  }

  @Override
  public void close() throws IOException {
    resources.close();
  }
}
