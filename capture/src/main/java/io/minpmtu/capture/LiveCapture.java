package io.minpmtu.capture;

import java.io.Flushable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;
import org.pcap4j.core.BpfProgram.BpfCompileMode;
import org.pcap4j.core.NotOpenException;
import org.pcap4j.core.PcapHandle;
import org.pcap4j.core.PcapNativeException;

/**
 * An interface's traffic, through libpcap. pcap4j supplies only bytes: its parser misreads padding.
 */
public final class LiveCapture implements FrameSource {
  /**
   * The filters {@code udp} and {@code icmp6} do not step over a Hop-by-Hop header. So this one
   * takes all IPv6, less what plainly is TCP, or UDP without STUN.
   */
  private static final String FILTER =
      "ip6 and ip6[6] != 6 and (ip6[6] != 17 or ip6[48:2] = 0xffff or ip6[52:4] = 0x2112a442)";

  /** Room for the longest Hop-by-Hop header, and what follows it. */
  private static final int SNAP_LENGTH = 2400;

  /** libpcap's own wait would not end while the link is quiet. */
  private static final long PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(20);

  private final PcapHandle handle;
  private final int linkType;
  private final Flushable output;
  private long frames;
  private volatile boolean isStopped;

  private LiveCapture(PcapHandle handle, Flushable output) {
    this.handle = handle;
    this.output = output;
    linkType = handle.getDlt().value();
  }

  /** The output is flushed before each wait. */
  public static LiveCapture open(String interfaceName, Flushable output) throws CaptureException {
    try {
      PcapHandle handle =
          new PcapHandle.Builder(interfaceName)
              .snaplen(SNAP_LENGTH)
              .bufferSize(16 << 20)
              .immediateMode(true)
              .build();
      handle.setFilter(FILTER, BpfCompileMode.OPTIMIZE);
      handle.setBlockingMode(PcapHandle.BlockingMode.NONBLOCKING);
      return new LiveCapture(handle, output);
    } catch (PcapNativeException | NotOpenException e) {
      String reason = String.valueOf(e.getMessage());
      throw new CaptureException(
          reason.matches("(?is).*(permission|not permitted).*")
              ? "CAP_NET_RAW is needed to capture; run as root, or grant that capability"
              : reason + "; choose an interface that 'ip link' shows as up, or 'any'");
    } catch (LinkageError e) {
      throw new CaptureException(
          "libpcap cannot be loaded ("
              + e.getMessage()
              + "); install it, or pipe in 'tcpdump -U -w -'");
    }
  }

  /** Any thread may ask. */
  public void stop() {
    isStopped = true;
  }

  @Override
  public @Nullable CapturedFrame next() throws IOException {
    while (!isStopped) {
      try {
        byte[] bytes = handle.getNextRawPacketEx();
        Instant time = handle.getTimestamp().toInstant();
        long nanos = ChronoUnit.NANOS.between(Instant.EPOCH, time);
        long missing = handle.getOriginalLength().longValue() - bytes.length;
        return new CapturedFrame(
            ++frames, nanos, linkType, ByteBuffer.wrap(bytes), 0, bytes.length, missing);
      } catch (TimeoutException nothingYet) {
        output.flush();
        LockSupport.parkNanos(PAUSE_NANOS);
      } catch (PcapNativeException | NotOpenException e) {
        throw new CaptureException(
            "the capture has ended (" + e.getMessage() + "); start it again");
      }
    }
    return null;
  }

  /** The frames that came faster than they were read. */
  public long dropped() {
    try {
      return handle.getStats().getNumPacketsDropped();
    } catch (PcapNativeException | NotOpenException e) {
      return 0;
    }
  }

  @Override
  public void close() {
    handle.close();
  }
}
