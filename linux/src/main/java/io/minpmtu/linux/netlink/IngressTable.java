package io.minpmtu.linux.netlink;

import io.minpmtu.codec.Ipv6Address;
import io.minpmtu.linux.Errno;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.NetlinkSocket;
import java.io.Closeable;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;

/**
 * An nftables table with one set of addresses and one chain on the ingress hook of some links. It
 * belongs to its socket: no one else can change it, and it vanishes with this process, however that
 * ends.
 */
public final class IngressTable implements Closeable {
  /** The kernel's limit on the links of one chain. */
  public static final int MAX_LINKS = 255;

  /** As many as leave a transaction room in one datagram. */
  public static final int MAX_ADDRESSES = 1024;

  static final String SET = "addresses";

  private static final String CHAIN = "ingress";
  private static final int ADDRESSES_PER_REQUEST = 256;

  /** Late, so that the operator's own ingress filters have their say first. */
  private static final int PRIORITY = 1_000_000;

  private static final int BATCH_BEGIN = 0x10;
  private static final int BATCH_END = 0x11;
  private static final int SUBSYSTEM = 10;
  private static final int NEW_TABLE = 0;
  private static final int GET_TABLE = 1;
  private static final int DELETE_TABLE = 2;
  private static final int NEW_CHAIN = 3;
  private static final int NEW_RULE = 6;
  private static final int NEW_SET = 9;
  private static final int NEW_ELEMENTS = 12;
  private static final int APPEND = 0x800;

  private static final int NFPROTO_NETDEV = 5;
  private static final int NF_NETDEV_INGRESS = 0;
  private static final int NFT_TABLE_F_OWNER = 2;
  private static final int NFTA_TABLE = 1;
  private static final int NFTA_TABLE_FLAGS = 2;
  private static final int NFTA_CHAIN_NAME = 3;
  private static final int NFTA_CHAIN_HOOK = 4;
  private static final int NFTA_CHAIN_TYPE = 7;
  private static final int NFTA_HOOK_HOOKNUM = 1;
  private static final int NFTA_HOOK_PRIORITY = 2;
  private static final int NFTA_HOOK_DEVS = 4;
  private static final int NFTA_DEVICE_NAME = 1;
  private static final int NFTA_RULE_CHAIN = 2;
  private static final int NFTA_RULE_EXPRESSIONS = 4;
  private static final int NFTA_SET_NAME = 2;
  private static final int NFTA_SET_KEY_TYPE = 4;
  private static final int NFTA_SET_KEY_LEN = 5;
  private static final int NFTA_SET_DESC = 9;
  private static final int NFTA_SET_ID = 10;
  private static final int NFTA_SET_DESC_SIZE = 1;
  private static final int NFTA_SET_ELEM_LIST_ELEMENTS = 3;
  private static final int NFTA_SET_ELEM_KEY = 1;
  private static final int TYPE_IPV6_ADDRESS = 8;

  private final Channel channel;
  private final String name;

  private IngressTable(Channel channel, String name) {
    this.channel = channel;
    this.name = name;
  }

  /**
   * Makes an empty table.
   *
   * @throws ErrnoException with EEXIST if the name is taken, or EPERM without CAP_NET_ADMIN
   */
  public static IngressTable create(String name) throws ErrnoException {
    IngressTable table = new IngressTable(new Channel(NetlinkSocket.NETFILTER), name);
    try {
      table.commit(List.of(table.newTable()));
      return table;
    } catch (ErrnoException e) {
      // Another process's table also gives EPERM.
      try (table) {
        throw table.exists() ? new ErrnoException("create table " + name, Errno.EEXIST) : e;
      }
    }
  }

  private boolean exists() {
    try {
      channel.execute("read table", List.of(request(GET_TABLE, 0)));
      return true;
    } catch (ErrnoException absentOrHidden) {
      return false;
    }
  }

  /** Replaces the table's contents in one transaction, so no packet sees it half made. */
  public void replace(
      Collection<String> linkNames, List<Ipv6Address> addresses, List<NftRule> rules)
      throws ErrnoException {
    List<Request> changes = new ArrayList<>(List.of(request(DELETE_TABLE, 0), newTable()));
    if (!linkNames.isEmpty()) {
      changes.add(newSet());
      for (int from = 0; from < addresses.size(); from += ADDRESSES_PER_REQUEST) {
        changes.add(
            newElements(addresses.stream().skip(from).limit(ADDRESSES_PER_REQUEST).toList()));
      }
      changes.add(newChain(linkNames));
      rules.forEach(rule -> changes.add(newRule(rule)));
    }
    commit(changes);
  }

  private Request newTable() {
    return request(NEW_TABLE, Message.CREATE | Message.EXCLUSIVE)
        .bigEndianAttribute(NFTA_TABLE_FLAGS, NFT_TABLE_F_OWNER);
  }

  /** Told a size, the kernel picks its fastest hash table. */
  private Request newSet() {
    Request set = request(NEW_SET, Message.CREATE);
    return set.attribute(NFTA_SET_NAME, SET)
        .bigEndianAttribute(NFTA_SET_ID, 1)
        .bigEndianAttribute(NFTA_SET_KEY_TYPE, TYPE_IPV6_ADDRESS)
        .bigEndianAttribute(NFTA_SET_KEY_LEN, Ipv6Address.LENGTH)
        .nested(NFTA_SET_DESC, () -> set.bigEndianAttribute(NFTA_SET_DESC_SIZE, MAX_ADDRESSES));
  }

  private Request newElements(List<Ipv6Address> addresses) {
    Request list = request(NEW_ELEMENTS, Message.CREATE).attribute(NFTA_SET_NAME, SET);
    return list.nested(
        NFTA_SET_ELEM_LIST_ELEMENTS,
        () -> addresses.forEach(address -> writeElement(list, address)));
  }

  private static void writeElement(Request list, Ipv6Address address) {
    Runnable key = () -> list.attribute(NftRule.NFTA_DATA_VALUE, address.toBytes());
    list.nested(NftRule.NFTA_LIST_ELEM, () -> list.nested(NFTA_SET_ELEM_KEY, key));
  }

  private Request newChain(Collection<String> linkNames) {
    Request chain = request(NEW_CHAIN, Message.CREATE);
    Runnable devices = () -> linkNames.forEach(link -> chain.attribute(NFTA_DEVICE_NAME, link));
    return chain
        .attribute(NFTA_CHAIN_NAME, CHAIN)
        .attribute(NFTA_CHAIN_TYPE, "filter")
        .nested(
            NFTA_CHAIN_HOOK,
            () ->
                chain
                    .bigEndianAttribute(NFTA_HOOK_HOOKNUM, NF_NETDEV_INGRESS)
                    .bigEndianAttribute(NFTA_HOOK_PRIORITY, PRIORITY)
                    .nested(NFTA_HOOK_DEVS, devices));
  }

  private Request newRule(NftRule rule) {
    Request request = request(NEW_RULE, Message.CREATE | APPEND).attribute(NFTA_RULE_CHAIN, CHAIN);
    return request.nested(NFTA_RULE_EXPRESSIONS, () -> rule.write(request));
  }

  // struct nfgenmsg { char family, version; big-endian short resource; }
  private Request request(int operation, int flags) {
    return new Request(SUBSYSTEM << 8 | operation, flags | Message.ACK)
        .u8(NFPROTO_NETDEV, 0, 0, 0)
        .attribute(NFTA_TABLE, name);
  }

  private void commit(List<Request> changes) throws ErrnoException {
    List<Request> batch = new ArrayList<>(changes);
    batch.add(0, new Request(BATCH_BEGIN, 0).u8(0, 0, 0, SUBSYSTEM));
    batch.add(new Request(BATCH_END, 0).u8(0, 0, 0, SUBSYSTEM));
    channel.execute("set up nftables", batch);
  }

  @Override
  public void close() {
    channel.close();
  }
}
