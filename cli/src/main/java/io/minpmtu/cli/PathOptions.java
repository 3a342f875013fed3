package io.minpmtu.cli;

import io.minpmtu.agent.Origin;
import io.minpmtu.agent.ProbeSettings;
import io.minpmtu.agent.Via;
import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.Ipv6Address;
import io.minpmtu.linux.Endpoint;
import io.minpmtu.linux.SetupException;
import java.io.IOException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The flags that {@code probe} and {@code trace} share. */
final class PathOptions {
  @Option(
      names = "--via",
      paramLabel = "HOW",
      description =
          "What answers there: agent, icmp (any host), stun (any STUN server, on port 3478), or"
              + " auto (default), the first of those that does.")
  Via via = Via.AUTO;

  @Mixin StunOptions stun = new StunOptions();

  @Option(names = "--source", paramLabel = "ADDR", description = "Send from this address.")
  @Nullable String source;

  @Option(names = "--interface", paramLabel = "IF", description = "Send by this interface.")
  @Nullable String interfaceName;

  @Option(names = "--json", description = "Print the result as JSON.")
  boolean json;

  Origin origin() throws IOException {
    return new Origin(
        source == null ? Ipv6Address.UNSPECIFIED : Hosts.ownAddress(source),
        interfaceName == null ? 0 : Hosts.linkIndex(interfaceName));
  }

  @Nullable Bytes secret() throws SetupException {
    Bytes secret = stun.secret();
    if (secret != null && via == Via.ICMP) {
      throw new SetupException("ICMP cannot be signed", "leave out --secret-file or --via icmp");
    }
    return secret;
  }

  ProbeSettings settings(String host, Origin origin, @Nullable Bytes secret) throws SetupException {
    Endpoint peer = Hosts.resolve(host, stun.portFor(via), origin.linkIndex());
    return new ProbeSettings(peer, origin, via, stun.mechanism, secret);
  }
}
