package io.minpmtu.linux;

import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.codec.MinPmtuOption;
import org.jspecify.annotations.Nullable;

/**
 * What an {@link IpSocket} sends and receives.
 *
 * @param local this host's address; when sending, unspecified lets the kernel choose
 */
public record Datagram(
    Endpoint peer, IpAddress local, @Nullable MinPmtuOption option, Bytes payload) {}
