package io.minpmtu.lab;

import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.IpVersion;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A node of a running lab: a network namespace to run commands in. */
public final class LabNode {
  // Columns of /proc/net/dev.
  private static final int FRAMES_RECEIVED_COLUMN = 1;
  private static final int BYTES_SENT_COLUMN = 8;

  private final Spawner spawner;
  private final long holderPid;
  private final List<String> enterCommand;
  private final List<Port> ports;

  LabNode(Spawner spawner, Namespaces namespaces, List<Port> ports) throws IOException {
    this.spawner = spawner;
    this.ports = ports;
    holderPid = namespaces.create();
    enterCommand = namespaces.enterCommand(holderPid);
  }

  /** The process that holds the namespace. */
  public long holderPid() {
    return holderPid;
  }

  /** The command that runs its arguments in the namespace. */
  public List<String> enterCommand() {
    return enterCommand;
  }

  public List<Port> ports() {
    return ports;
  }

  public Port portTo(String peer) {
    return ports.stream().filter(port -> port.peer().equals(peer)).findFirst().orElseThrow();
  }

  /** The address on its first link. */
  public IpAddress address() {
    return ports.get(0).address();
  }

  public Child start(List<String> command) throws IOException {
    return spawner.start(enterCommand, command);
  }

  /** Runs a command that must succeed, and gives its output. */
  public String run(String... command) throws IOException {
    return start(List.of(command)).awaitSuccess();
  }

  /** Runs {@code ip} commands, each without the {@code ip}. */
  public String ip(String... commands) throws IOException {
    return ip(IpVersion.V6, List.of(commands));
  }

  public String ip(IpVersion version, List<String> commands) throws IOException {
    String family = version == IpVersion.V4 ? "-4" : "-6";
    return start(List.of("ip", family, "-batch", "-")).feed(commands).awaitSuccess();
  }

  public void nft(String... lines) throws IOException {
    start(List.of("nft", "--file", "-")).feed(List.of(lines)).awaitSuccess();
  }

  public void setIpv6(int value, String... settings) throws IOException {
    set(value, Stream.of(settings).map(setting -> "ipv6/" + setting).toArray(String[]::new));
  }

  /** Sets files under {@code /proc/sys/net} to one value. */
  public void set(int value, String... settings) throws IOException {
    List<String> command = new ArrayList<>(List.of("tee"));
    for (String setting : settings) {
      command.add("/proc/sys/net/" + setting);
    }
    start(command).feed(List.of(String.valueOf(value))).awaitSuccess();
  }

  /** Drops the Packet Too Big and Fragmentation Needed messages that this node makes. */
  public void filterPacketTooBig() throws IOException {
    nft(DropRules.dropOutgoingTooBig().toArray(String[]::new));
  }

  /** Adds a stateful firewall that admits nothing new but TCP to these ports. */
  public void admitOnly(List<Integer> tcpPorts) throws IOException {
    nft(DropRules.admitOnly(tcpPorts).toArray(String[]::new));
  }

  /** Gives the connections from a neighbour this node's own address, as for a container. */
  public void masquerade(String neighbour) throws IOException {
    nft(
        "table inet nat { chain leaving { type nat hook postrouting priority 100;",
        "iifname " + portTo(neighbour).interfaceName() + " masquerade; }; }");
  }

  /** A file of this namespace's {@code /proc/net}, such as {@code dev} or {@code snmp6}. */
  public List<String> statistics(String file) throws IOException {
    return Files.readAllLines(Path.of("/proc", String.valueOf(holderPid), "net", file));
  }

  /** Parses a file of {@code /proc/net} that has a name and a number on each line. */
  public Map<String, Long> kernelCounts(String file) throws IOException {
    return table(statistics(file).stream());
  }

  /** Scrapes the daemon on this metrics port, and gives the value of each series. */
  public Map<String, Long> metrics(int port) throws IOException {
    Child client = start(List.of("socat", "-t", "30", "-", "TCP6:[::1]:" + port));
    String answer = client.feed(List.of("GET /metrics HTTP/1.0\r", "\r")).awaitSuccess();
    return table(answer.lines().filter(line -> line.startsWith("minpmtu_")));
  }

  private static Map<String, Long> table(Stream<String> lines) {
    return lines
        .map(line -> line.split("\\s+", -1))
        .collect(Collectors.toMap(words -> words[0], words -> (long) Double.parseDouble(words[1])));
  }

  public long framesReceived(Port port) throws IOException {
    return interfaceCount(port, FRAMES_RECEIVED_COLUMN);
  }

  /** With their Ethernet headers. */
  public long bytesSent(Port port) throws IOException {
    return interfaceCount(port, BYTES_SENT_COLUMN);
  }

  private long interfaceCount(Port port, int column) throws IOException {
    String name = port.interfaceName() + ":";
    String line =
        statistics("dev").stream()
            .filter(any -> any.strip().startsWith(name))
            .findAny()
            .orElseThrow();
    return Long.parseLong(line.substring(line.indexOf(':') + 1).strip().split(" +", -1)[column]);
  }

  /** Starts a minpmtu command. */
  public Child startMinpmtu(String... arguments) throws IOException {
    return start(Commands.minpmtu(arguments));
  }

  /** The command for a router on all of this node's links. */
  public List<String> routerCommand(String... moreArguments) {
    String interfaces = ports.stream().map(Port::interfaceName).collect(Collectors.joining(","));
    List<String> command = new ArrayList<>(Commands.minpmtu("router", "--interfaces", interfaces));
    command.addAll(List.of(moreArguments));
    return command;
  }
}
