package io.minpmtu.linux.netlink.netfilter;

import io.minpmtu.linux.Descriptor;
import io.minpmtu.linux.Errno;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.Resources;
import io.minpmtu.linux.netlink.Attributes;
import io.minpmtu.linux.netlink.Channel;
import io.minpmtu.linux.netlink.Message;
import io.minpmtu.linux.netlink.NetlinkSocket;
import io.minpmtu.linux.netlink.Request;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.function.Consumer;

/**
 * A netfilter log group: the kernel sends here the start of each packet that a rule logs. The
 * packet does not wait, and a copy that finds the socket's buffer full is lost.
 */
public final class PacketLog implements Closeable {
  /** Enough for an IP header with options, and the ports. */
  private static final int COPIED_LENGTH = 64;

  private static final int FIRST_GROUP = 9268;
  private static final int GROUPS_TO_TRY = 16;
  private static final int MAX_AT_ONCE = 64;

  private static final int SUBSYSTEM = 4;
  private static final int PACKET = 0;
  private static final int CONFIG = 1;
  private static final int NFULA_MARK = 2;
  private static final int NFULA_IFINDEX_INDEV = 4;
  private static final int NFULA_IFINDEX_OUTDEV = 5;
  private static final int NFULA_PAYLOAD = 9;
  private static final int NFULA_PREFIX = 10;
  private static final int NFULA_CFG_CMD = 1;
  private static final int NFULA_CFG_MODE = 2;
  private static final int NFULA_CFG_QTHRESH = 5;
  private static final int BIND = 1;
  private static final int COPY_PACKET = 2;

  private final Channel channel;
  private final int group;

  private PacketLog(Resources resources) throws ErrnoException {
    channel = resources.add(new Channel(NetlinkSocket.NETFILTER));
    channel.socket().expectBursts();
    group = bindFree();
  }

  public static PacketLog open() throws IOException {
    return Resources.assemble(PacketLog::new);
  }

  private int bindFree() throws ErrnoException {
    for (int candidate = FIRST_GROUP; ; candidate++) {
      Request config = Netfilter.request(SUBSYSTEM, CONFIG, Message.ACK, 0, candidate);
      config
          .attribute(NFULA_CFG_CMD, () -> config.u8(BIND))
          .attribute(NFULA_CFG_MODE, () -> config.bigEndian(COPIED_LENGTH).u8(COPY_PACKET, 0))
          .bigEndianAttribute(NFULA_CFG_QTHRESH, 1);
      try {
        channel.execute("bind a netfilter log group", List.of(config));
        return candidate;
      } catch (ErrnoException e) {
        // That is also the answer for another program's group.
        if (e.errno() != Errno.EPERM || candidate == FIRST_GROUP + GROUPS_TO_TRY) {
          throw e;
        }
      }
    }
  }

  public int group() {
    return group;
  }

  /** Readable when packets wait. */
  public Descriptor descriptor() {
    return channel.socket().descriptor();
  }

  /**
   * The start of a packet, from its IP header on.
   *
   * @param label that of the rule
   * @param inputLink 0 for a packet of this host's own
   * @param outputLink 0 for a packet to this host
   */
  public record Entry(String label, ByteBuffer packet, int mark, int inputLink, int outputLink) {}

  /** Hands over some of the waiting packets. */
  public void read(Consumer<Entry> reader) throws ErrnoException {
    for (int i = 0; i < MAX_AT_ONCE; i++) {
      ByteBuffer datagram = channel.socket().receive();
      if (datagram == null) {
        return;
      }
      for (Message message : Message.parseAll(datagram)) {
        if (message.type() == (SUBSYSTEM << 8 | PACKET)) {
          Attributes logged = Netfilter.attributesOf(message);
          reader.accept(
              new Entry(
                  logged.string(NFULA_PREFIX),
                  logged.wireValue(NFULA_PAYLOAD),
                  logged.bigEndianU32(NFULA_MARK),
                  logged.bigEndianU32(NFULA_IFINDEX_INDEV),
                  logged.bigEndianU32(NFULA_IFINDEX_OUTDEV)));
        }
      }
    }
  }

  @Override
  public void close() {
    channel.close();
  }
}
