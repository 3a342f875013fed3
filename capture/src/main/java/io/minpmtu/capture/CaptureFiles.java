package io.minpmtu.capture;

import java.io.EOFException;
import java.io.FilterInputStream;
import java.io.Flushable;
import java.io.IOException;
import java.io.InputStream;
import java.io.PushbackInputStream;
import java.nio.ByteBuffer;
import java.util.Map;
import java.util.zip.GZIPInputStream;
import java.util.zip.ZipException;

/** Tells a capture's format by its content. */
public final class CaptureFiles {
  private static final int GZIP = 0x1F8B;

  /** By their first three bytes. */
  private static final Map<Integer, String> OTHER_COMPRESSORS =
      Map.of(0x28B52F, "zstd", 0xFD377A, "xz", 0x425A68, "bzip2", 0x04224D, "lz4");

  private CaptureFiles() {}

  /** The output is flushed before each wait for input, so that a live pipe shows at once. */
  public static FrameSource open(InputStream stream, Flushable output) throws IOException {
    PushbackInputStream raw = new PushbackInputStream(new Flushing(stream, output), 2);
    byte[] first = raw.readNBytes(2);
    raw.unread(first);
    boolean isGzip = first.length == 2 && ByteBuffer.wrap(first).getShort() == GZIP;
    Window in = new Window(isGzip ? gunzip(raw) : raw);
    if (!in.has(Integer.BYTES)) {
      throw new CaptureException("it is empty, or nearly so; capture again");
    }
    int magic = in.bigEndianInt(0);
    if (magic == PcapngReader.SECTION) {
      return new PcapngReader(in);
    } else if (PcapReader.recognises(magic)) {
      return new PcapReader(in);
    }
    String compressor = OTHER_COMPRESSORS.get(magic >>> 8);
    throw new CaptureException(
        compressor == null
            ? "it is neither pcap nor pcapng; if it is another kind of capture, convert it with"
                + " editcap"
            : "it is compressed with %1$s; use '%1$s -dc FILE | minpmtu decode -'"
                .formatted(compressor));
  }

  private static InputStream gunzip(InputStream raw) throws IOException {
    try {
      return new GZIPInputStream(raw, 1 << 16) {
        @Override
        public int read(byte[] bytes, int offset, int length) throws IOException {
          try {
            return super.read(bytes, offset, length);
          } catch (ZipException e) {
            throw badGzip(e);
          }
        }
      };
    } catch (EOFException e) {
      throw CaptureException.cutShort(0);
    } catch (ZipException e) {
      throw badGzip(e);
    }
  }

  private static CaptureException badGzip(ZipException e) {
    return new CaptureException("its gzip is damaged (" + e.getMessage() + "); copy it again");
  }

  private static final class Flushing extends FilterInputStream {
    private final Flushable output;

    Flushing(InputStream stream, Flushable output) {
      super(stream);
      this.output = output;
    }

    @Override
    public int read(byte[] bytes, int offset, int length) throws IOException {
      output.flush();
      return super.read(bytes, offset, length);
    }

    /** If a pipe is empty for a moment, the JDK takes the end of a gzip member for the file's. */
    @Override
    public int available() {
      return 1;
    }
  }
}
