package io.minpmtu.linux.socket;

import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.MinPmtuOption;
import org.jspecify.annotations.Nullable;

/**
 * What an {@link IpSocket} sends and receives.
 *
 * @param local this host's address; when sending, unspecified lets the kernel choose
 * @param wasFragmented whether a raw socket of IPv4 has received it in fragments
 */
public record Datagram(
    Endpoint peer,
    IpAddress local,
    @Nullable MinPmtuOption option,
    Bytes payload,
    boolean wasFragmented) {
  public Datagram(Endpoint peer, IpAddress local, @Nullable MinPmtuOption option, Bytes payload) {
    this(peer, local, option, payload, false);
  }

  /** What the option says of our own packet's way there, or null without the option. */
  public @Nullable Integer rtnPmtu() {
    return option == null ? null : option.rtnPmtu();
  }
}
