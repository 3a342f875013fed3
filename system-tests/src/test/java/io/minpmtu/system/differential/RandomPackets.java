package io.minpmtu.system.differential;

import static io.minpmtu.system.support.Packet.PLAIN;

import io.minpmtu.codec.Bytes;
import io.minpmtu.system.support.Packet;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;

/** Packets, well formed and not. The bytes {@code abcd} follow each Min-PMTU. */
final class RandomPackets {
  private static final int[] SIZES = {1280, 1300, 1301, 1400, 1401, 1500, 1501, 4000};

  /** Next header, and the bytes from there on. */
  private static final List<String> CONTENTS =
      List.of(
          "3b",
          "3b 0102030405",
          "11 c000 0009 000a 1234 0102",
          "06 c000 0050 00000001 00000000 5002 ffff 1234 0000",
          "3a 8000 1234 0001 0001",
          "3a 0104 1234 0000 0000",
          "3a 0200 1234 0000 0500",
          "3a",
          "2c 1100 0001 00000007 c000 0009 0100 1234",
          "2c 3a00 0008 00000007 0104 0000",
          "3c 3a00 0104 00000000 0300 1234 0000 0000",
          "3c 3b00 c204 00000000",
          "2b 3b02 0001 00000000 20010db8000000000000000000000001",
          "fd 00",
          "00 3b00 3004 2328 abcd",
          "00 3b00 3004 0400 abcd",
          "00 3a00 3004 ffff abcd 0104 1234 0000 0000",
          "00 3b01 00 1e02 7777 3004 2328 abcd 0101 00",
          "00 3b01 3004 2328 abcd 3004 0578 abcd 0100",
          "00 3b00 3002 2328 0100",
          "00 3b00 0502 0000 0100",
          "00 3b00 3005 2328 0000",
          "00 3b00 0103 000000 1e");

  private static final List<String> ODD_SOURCES =
      List.of("::", "::1", "ff02::1", "fe80::ff:fe00:101", "2001:db8:1::2");

  private RandomPackets() {}

  /** Each has its place in the list, from 1, as its flow label. */
  static List<Bytes> make(Random random, int count) {
    return IntStream.rangeClosed(1, count).mapToObj(label -> make(label, random)).toList();
  }

  private static Bytes make(int label, Random random) {
    String content = CONTENTS.get(random.nextInt(CONTENTS.size()));
    Packet packet =
        PLAIN
            .carrying(Integer.parseInt(content.substring(0, 2), 16), content.substring(2))
            .to(RandomRoutes.destination(random).toString())
            .withHopLimit(new int[] {0, 1, 2, 64, 64, 64, 64, 255}[random.nextInt(8)]);
    if (random.nextInt(3) == 0) {
      packet = packet.ofSize(SIZES[random.nextInt(SIZES.length)]);
    }
    if (random.nextInt(20) == 0) {
      packet = packet.from(ODD_SOURCES.get(random.nextInt(ODD_SOURCES.size())));
    } else if (random.nextInt(40) == 0) {
      packet = packet.to(List.of("::1", "ff0e::1", RandomRoutes.STRANGER).get(random.nextInt(3)));
    }
    Bytes bytes = labelled(packet, random.nextInt(256), label);
    return random.nextInt(8) == 0 ? damaged(bytes, random) : bytes;
  }

  static Bytes labelled(Packet packet, int trafficClass, int label) {
    byte[] bytes = packet.toBytes().toArray();
    ByteBuffer.wrap(bytes).putInt(6 << 28 | trafficClass << 20 | label);
    return Bytes.of(bytes);
  }

  private static Bytes damaged(Bytes packet, Random random) {
    byte[] bytes = packet.toArray();
    switch (random.nextInt(5)) {
      case 0 -> bytes[0] ^= (byte) (0x10 << random.nextInt(4));
      case 1 -> bytes = Arrays.copyOf(bytes, 4 + random.nextInt(bytes.length - 4));
      case 2 -> bytes = Arrays.copyOf(bytes, bytes.length + 1 + random.nextInt(20));
      case 3 -> ByteBuffer.wrap(bytes).putShort(4, (short) random.nextInt(bytes.length));
      default -> ByteBuffer.wrap(bytes).putShort(4, (short) 0);
    }
    return Bytes.of(bytes);
  }
}
