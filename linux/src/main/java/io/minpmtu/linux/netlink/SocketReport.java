package io.minpmtu.linux.netlink;

import io.minpmtu.linux.socket.Endpoint;

/**
 * What the kernel tells of a socket that has a peer.
 *
 * @param local its scope is the link that the socket is bound to, or 0
 * @param hasOpened whether it is TCP, and this host is known to have opened it
 * @param bytesMoved the data that the two ends have acknowledged
 * @param fullSize the size of a whole packet with a full segment, or 0 if it is not TCP
 * @param resentSize the size of a segment that has timed out twice running, or 0
 * @param missingSize where later data has arrived and a gap before it has long stayed open: the
 *     largest packet that the socket has asked for. Otherwise 0
 */
public record SocketReport(
    Endpoint local,
    Endpoint peer,
    int mark,
    State state,
    boolean hasOpened,
    long rttNanos,
    long bytesMoved,
    int fullSize,
    int resentSize,
    int missingSize) {

  /** As much of TCP's state as matters here. */
  public enum State {
    /** A SYN has come, which anyone can forge. */
    UNCONFIRMED,
    TALKING,
    /** The socket is gone, and the kernel no longer tells its mark. */
    DESTROYED
  }
}
