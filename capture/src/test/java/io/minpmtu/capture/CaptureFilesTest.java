package io.minpmtu.capture;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.minpmtu.codec.Bytes;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.zip.GZIPOutputStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CaptureFilesTest {
  private static final String PCAP =
      "a1b23c4d 0002 0004 00000000 00000000 00040000 10000001"
          + "00000002 00000005 00000003 00000009 aabbcc"
          + "00000003 00000000 00000001 00000001 dd";

  /** A little-endian section with an enhanced block, then a big-endian one with the other kinds. */
  private static final String PCAPNG =
      "0a0d0d0a 1c000000 4d3c2b1a 0100 0000 ffffffffffffffff 1c00000001000000 14000000 0100 0000"
          + " 00000000 1400000001000000 28000000 6500 0000 00000000 0900 0100 81000000 0e00 0800"
          + " 0a00000000000000 2800000006000000 24000000 01000000 00000000 05000000 01000000"
          + " 02000000 aa000000 24000000ad0b0000 10000000 00000000 100000000a0d0d0a 0000001c"
          + " 1a2b3c4d 0001 0000 ffffffffffffffff 0000001c00000001 00000014 0071 0000 00000002"
          + " 0000001400000003 00000014 00000009 bbcc0000 0000001400000002 00000024 0000 0000"
          + " 00000000 00000007 00000001 00000001 dd000000 00000024";

  private final List<String> frames = new ArrayList<>();

  private void read(byte[] file) throws IOException {
    try (FrameSource source = CaptureFiles.open(new ByteArrayInputStream(file), () -> {})) {
      for (CapturedFrame frame = source.next(); frame != null; frame = source.next()) {
        String hex = HexFormat.of().formatHex(frame.bytes().array(), frame.start(), frame.end());
        frames.add(
            "%d at %d, type %d: %s+%d"
                .formatted(
                    frame.number(), frame.epochNanos(), frame.linkType(), hex, frame.missing()));
      }
    }
  }

  private static byte[] bytes(String hex) {
    return Bytes.fromHex(hex).toArray();
  }

  private static byte[] gzip(byte[] plain) throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    try (GZIPOutputStream zip = new GZIPOutputStream(out)) {
      zip.write(plain);
    }
    return out.toByteArray();
  }

  @Test
  void readsPcap() throws IOException {
    read(bytes(PCAP));

    assertThat(frames)
        .containsExactly("1 at 2000000005, type 1: aabbcc+6", "2 at 3000000000, type 1: dd+0");
  }

  @Test
  void readsPcapng() throws IOException {
    read(bytes(PCAPNG));

    assertThat(frames)
        .containsExactly(
            "1 at 12500000000, type 101: aa+1",
            "3 at 0, type 113: bbcc+7",
            "4 at 7000, type 113: dd+0");
  }

  @Test
  void readsEveryMemberOfAGzipFile() throws IOException {
    ByteArrayOutputStream file = new ByteArrayOutputStream();
    file.write(gzip(bytes(PCAPNG)));
    file.write(gzip(bytes(PCAPNG)));

    read(file.toByteArray());

    assertThat(frames).hasSize(6);
  }

  @Test
  void aFileThatIsCutShortGivesItsWholeFramesFirst() throws IOException {
    byte[] zipped = gzip(bytes(PCAP));
    for (byte[] file :
        List.of(
            bytes(PCAP + "00"),
            bytes(PCAPNG + "00000006 00000024 00000000"),
            Arrays.copyOf(zipped, zipped.length - 1))) {
      frames.clear();

      assertThatThrownBy(() -> read(file))
          .hasMessageContaining("cut short after frame " + (file[0] == 0x0A ? 4 : 2));
      assertThat(frames).hasSizeGreaterThan(1);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "'', is empty",
    "28b52ffd00, 'zstd -dc FILE'",
    "68656c6c6f, neither pcap nor pcapng",
    "1f8b0700000000000000, gzip is damaged",
    PCAP
        + "00000000 00000000 00100001 00100001, 'after frame 2: a frame claims 1048577 bytes, and"
        + " the limit is 1048576'",
    PCAP + "00000000 00000000 ffffffff ffffffff, claims 4294967295 bytes",
    "'" + PCAPNG + "00000006 7ffffff0 00000000', a block claims 2147483632 bytes",
    "'" + PCAPNG + "00000006 00000000 00000000', shorter than its header",
    "'" + PCAPNG + "00000005 0000000c 00000010', two lengths differ",
    "'"
        + PCAPNG
        + "00000006 00000020 00000001 0000000000000000 00000000 00000000 00000020', not described",
    "'"
        + PCAPNG
        + "00000006 00000020 00000000 0000000000000000 00000001 00000001 00000020', runs past its"
        + " block",
  })
  void namesWhatIsWrong(String hex, String message) {
    assertThatThrownBy(() -> read(bytes(hex)))
        .isInstanceOf(CaptureException.class)
        .hasMessageContaining(message);
  }

  @Property(tries = 2000, seed = "9268")
  void anyDamageIsReadOrRefusedInWords(@ForAll long seed) throws IOException {
    Random random = new Random(seed);
    byte[] file = bytes(random.nextBoolean() ? PCAP : PCAPNG);
    random.ints(3, 0, file.length).forEach(at -> file[at] = (byte) random.nextInt());
    try {
      read(file);
    } catch (CaptureException e) {
      assertThat(e.getMessage()).contains("; ");
    }
  }
}
