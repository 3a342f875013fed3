package io.minpmtu.linux;

import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.Ipv6Address;
import io.minpmtu.codec.MinPmtuOption;
import org.jspecify.annotations.Nullable;

/**
 * What an {@link Ipv6Socket} sends and receives.
 *
 * @param local this host's address; when sending, unspecified lets the kernel choose
 */
public record Datagram(
    Endpoint peer, Ipv6Address local, @Nullable MinPmtuOption option, Bytes payload) {}
