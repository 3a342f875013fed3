package io.minpmtu.router;

import static org.assertj.core.api.Assertions.assertThat;

import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.IpProtocol;
import io.minpmtu.codec.Ipv6Address;
import io.minpmtu.codec.Ipv6Packet;
import io.minpmtu.codec.Ipv6View;
import io.minpmtu.codec.MinPmtuOption;
import io.minpmtu.linux.netlink.NextHop;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class MultipathTest {
  private static final Ipv6Address FROM = Ipv6Address.of("2001:db8::1");
  private static final Ipv6Address TO = Ipv6Address.of("2001:db8::2");
  private static final List<NextHop> ONE_TO_THREE =
      List.of(new NextHop(1, TO, 1, false), new NextHop(2, TO, 3, false));

  private static int linkFor(int flowLabel, MinPmtuOption option) {
    Bytes bytes = new Ipv6Packet(FROM, TO, 64, option, IpProtocol.NONE, Bytes.zeros(8)).toBytes();
    ByteBuffer buffer = ByteBuffer.wrap(bytes.toArray()).putInt(0, 6 << 28 | flowLabel);
    Ipv6View packet = new Ipv6View();
    assertThat(packet.wrap(buffer, 0, bytes.length())).isNull();
    return new Multipath(9268).choose(ONE_TO_THREE, packet).linkIndex();
  }

  @Test
  void sharesFlowsByWeight() {
    long onFirst = IntStream.range(0, 4000).filter(label -> linkFor(label, null) == 1).count();

    assertThat(onFirst).isBetween(900L, 1100L);
  }

  @Test
  void sendsTheOptionTheSameWayAsItsFlow() {
    assertThat(IntStream.range(0, 100))
        .allMatch(label -> linkFor(label, MinPmtuOption.request(9000)) == linkFor(label, null));
  }
}
