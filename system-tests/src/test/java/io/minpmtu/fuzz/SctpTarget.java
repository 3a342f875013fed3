package io.minpmtu.fuzz;

import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.MalformedPacketException;
import io.minpmtu.codec.SctpChunk;
import io.minpmtu.codec.SctpPacket;
import io.minpmtu.codec.TransactionId;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.zip.CRC32C;

/** It mends the checksum, which no mutation would pass. */
public final class SctpTarget implements Target {
  @Override
  public List<Bytes> seeds() {
    Bytes initAck =
        Bytes.fromHex("11111111 00020000 00010001 00000064 80000004 00070009 c0c1c2c3c4");
    return List.of(
        new SctpPacket(1, 2, 3, SctpChunk.probe(new TransactionId(1, 2), 40)).toBytes(),
        new SctpPacket(1, 2, 3, List.of(SctpChunk.of(SctpChunk.INIT_ACK, initAck))).toBytes());
  }

  @Override
  public void take(byte[] input) throws MalformedPacketException {
    ByteBuffer in = ByteBuffer.wrap(input.clone());
    if (input.length >= SctpPacket.HEADER_LENGTH) {
      CRC32C crc = new CRC32C();
      crc.update(in.putInt(8, 0).array());
      in.putInt(8, Integer.reverseBytes((int) crc.getValue()));
    }
    SctpPacket.probeIdInQuoted(in.duplicate(), 3);
    SctpPacket packet = SctpPacket.parse(in);
    if (!SctpPacket.parse(packet.toBytes().asBuffer()).equals(packet)) {
      throw new AssertionError("it reads back as another packet");
    }
    for (SctpChunk chunk : packet.chunks()) {
      chunk.probeId();
      chunk.tsn();
      chunk.acceptance();
    }
  }
}
