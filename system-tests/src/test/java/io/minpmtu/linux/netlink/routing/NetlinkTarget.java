package io.minpmtu.linux.netlink.routing;

import io.minpmtu.codec.Bytes;
import io.minpmtu.fuzz.Target;
import io.minpmtu.linux.netlink.Message;
import io.minpmtu.linux.netlink.fib.Route;
import io.minpmtu.linux.netlink.netfilter.NetfilterParsers;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;

/** Every message goes to every parser, and on into the table of routes. */
public final class NetlinkTarget implements Target {
  private static final int NEW_NEIGHBOUR = 28;
  private static final String ADDRESS = "20010db8000000000000000000000001";

  private static Bytes message(int type, String body) {
    Bytes bytes = Bytes.fromHex(body);
    ByteBuffer out =
        ByteBuffer.allocate(Message.HEADER_LENGTH + bytes.length()).order(ByteOrder.nativeOrder());
    bytes.write(out.putInt(out.limit()).putInt(type).putLong(0));
    return Bytes.of(out.array());
  }

  @Override
  public List<Bytes> seeds() {
    String route = "0a400000 fe000001 00000000 08000f00 fe000000 14000100" + ADDRESS;
    Bytes single =
        message(RouteMessages.NEW, route + "08000400 02000000 0c000800 08000200 dc050000");
    Bytes multipath =
        message(
            RouteMessages.NEW,
            route + "28000900 1c000000 02000000 14000500" + ADDRESS + "08000001 03000000");
    return List.of(
        Bytes.fromHex(
            "" + single + multipath + message(RouteMessages.DELETE, route + "08000400 02000000")),
        message(
            RouteMessages.NEW,
            "02180000 fe000001 00000000 08000f00 fe000000 08000400 02000000 16001200 0a00"
                + ADDRESS
                + "0000"),
        message(RouteMessages.NEW, route + "0a000c00 080008000200 0000"),
        message(
            NexthopObjects.NEW, "0a000000 00000000 08000100 01000000 0c000200 02000000 00000000"),
        message(
            Link.NEW,
            "00000100 02000000 41000000 00000000 07000300 65300000 78001a00 74000a00 70000200"
                + "00".repeat(108)),
        message(
            NEW_NEIGHBOUR,
            "0a000000 02000000 04000000 0a000200 020000000001 0000 14000100" + ADDRESS));
  }

  @Override
  public void take(byte[] input) {
    RouteCopy routes = new RouteCopy(Route.MAIN_TABLE);
    for (Message message :
        Message.parseAll(ByteBuffer.wrap(input).order(ByteOrder.nativeOrder()))) {
      Link.parse(message);
      Neighbour.parse(message);
      PolicyRule.parse(message);
      NetfilterParsers.take(message);
      routes.addNexthop(message);
      routes.apply(message);
    }
  }
}
