package io.minpmtu.linux.netlink.netfilter;

import static io.minpmtu.linux.netlink.netfilter.Netfilter.APPEND;
import static io.minpmtu.linux.netlink.netfilter.Netfilter.NFTABLES;
import static io.minpmtu.linux.netlink.netfilter.Netfilter.NFTA_CHAIN_HOOK;
import static io.minpmtu.linux.netlink.netfilter.Netfilter.NFTA_CHAIN_NAME;
import static io.minpmtu.linux.netlink.netfilter.Netfilter.NFTA_CHAIN_TYPE;
import static io.minpmtu.linux.netlink.netfilter.Netfilter.NFTA_HOOK_HOOKNUM;
import static io.minpmtu.linux.netlink.netfilter.Netfilter.NFTA_HOOK_PRIORITY;
import static io.minpmtu.linux.netlink.netfilter.Netfilter.NFTA_OBJ_DATA;
import static io.minpmtu.linux.netlink.netfilter.Netfilter.NFTA_OBJ_NAME;
import static io.minpmtu.linux.netlink.netfilter.Netfilter.NFTA_OBJ_TYPE;
import static io.minpmtu.linux.netlink.netfilter.Netfilter.NFTA_RULE_CHAIN;
import static io.minpmtu.linux.netlink.netfilter.Netfilter.NFTA_RULE_EXPRESSIONS;
import static io.minpmtu.linux.netlink.netfilter.Netfilter.NFTA_SET_DESC;
import static io.minpmtu.linux.netlink.netfilter.Netfilter.NFTA_SET_DESC_SIZE;
import static io.minpmtu.linux.netlink.netfilter.Netfilter.NFTA_SET_ELEM_KEY;
import static io.minpmtu.linux.netlink.netfilter.Netfilter.NFTA_SET_ELEM_LIST_ELEMENTS;
import static io.minpmtu.linux.netlink.netfilter.Netfilter.NFTA_SET_FLAGS;
import static io.minpmtu.linux.netlink.netfilter.Netfilter.NFTA_SET_ID;
import static io.minpmtu.linux.netlink.netfilter.Netfilter.NFTA_SET_KEY_LEN;
import static io.minpmtu.linux.netlink.netfilter.Netfilter.NFTA_SET_KEY_TYPE;
import static io.minpmtu.linux.netlink.netfilter.Netfilter.NFTA_SET_NAME;
import static io.minpmtu.linux.netlink.netfilter.Netfilter.NFTA_TABLE;
import static io.minpmtu.linux.netlink.netfilter.Netfilter.NFTA_TABLE_FLAGS;
import static io.minpmtu.linux.netlink.netfilter.Netfilter.NFT_SET_TIMEOUT;
import static io.minpmtu.linux.netlink.netfilter.Netfilter.NFT_TABLE_F_OWNER;

import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.IpPrefix;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.linux.netlink.Message;
import io.minpmtu.linux.netlink.Request;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;

/** Changes to an {@link InetTable}. Together they must fit one datagram of 64 KiB. */
public final class NftTransaction {
  private static final int NFT_SET_INTERVAL = 0x4;
  private static final int NFT_SET_MAP = 0x8;
  private static final int NFT_SET_EVAL = 0x20;
  private static final int NFT_DATA_VERDICT = 0xFFFF_FF00;
  private static final int NFT_SET_ELEM_INTERVAL_END = 1;
  private static final int NFTA_SET_DATA_TYPE = 6;
  private static final int NFTA_SET_TIMEOUT = 11;
  private static final int NFTA_SET_ELEM_DATA = 2;
  private static final int NFTA_SET_ELEM_FLAGS = 3;
  private static final int NFTA_LIMIT_RATE = 1;
  private static final int NFTA_LIMIT_UNIT = 2;
  private static final int NFTA_LIMIT_BURST = 3;
  private static final int BITS_PER_TYPE = 6;

  private final String table;
  private final List<Request> requests = new ArrayList<>();

  /** Where a base chain sees packets. */
  public enum Hook {
    INPUT(Netfilter.INPUT),
    FORWARD(Netfilter.FORWARD),
    POSTROUTING(Netfilter.POSTROUTING);

    private final int number;

    Hook(int number) {
      this.number = number;
    }
  }

  /** A part of a set's key, which takes whole 32-bit words. The code tells nft how to print it. */
  public enum KeyPart {
    IPV4_ADDRESS(7, 4),
    IPV6_ADDRESS(8, 16),
    PORT(13, 4),
    LINK(20, 4),
    WORD(19, 4);

    private final int code;
    private final int length;

    KeyPart(int code, int length) {
      this.code = code;
      this.length = length;
    }

    public static KeyPart addressOf(IpVersion version) {
      return version == IpVersion.V4 ? IPV4_ADDRESS : IPV6_ADDRESS;
    }

    public int length() {
      return length;
    }
  }

  NftTransaction(String table) {
    this.table = table;
  }

  List<Request> requests() {
    return requests;
  }

  NftTransaction addTable() {
    add(Netfilter.NEW_TABLE, Message.CREATE | Message.EXCLUSIVE)
        .bigEndianAttribute(NFTA_TABLE_FLAGS, NFT_TABLE_F_OWNER);
    return this;
  }

  public void addChain(String name, List<NftRule> rules) {
    add(Netfilter.NEW_CHAIN, Message.CREATE).attribute(NFTA_CHAIN_NAME, name);
    addRules(name, rules);
  }

  public void addBaseChain(String name, Hook hook, int priority, List<NftRule> rules) {
    Request chain = add(Netfilter.NEW_CHAIN, Message.CREATE);
    chain
        .attribute(NFTA_CHAIN_NAME, name)
        .attribute(NFTA_CHAIN_TYPE, "filter")
        .nested(
            NFTA_CHAIN_HOOK,
            () ->
                chain
                    .bigEndianAttribute(NFTA_HOOK_HOOKNUM, hook.number)
                    .bigEndianAttribute(NFTA_HOOK_PRIORITY, priority));
    addRules(name, rules);
  }

  private void addRules(String chain, List<NftRule> rules) {
    for (NftRule rule : rules) {
      Request request = add(Netfilter.NEW_RULE, Message.CREATE | APPEND);
      request
          .attribute(NFTA_RULE_CHAIN, chain)
          .nested(NFTA_RULE_EXPRESSIONS, () -> rule.write(request));
    }
  }

  /** Deletes a chain with its rules. Nothing may lead to it any more. */
  public void deleteChain(String name) {
    add(Netfilter.DELETE_CHAIN, 0).attribute(NFTA_CHAIN_NAME, name);
  }

  public void addCounter(String name) {
    addObject(name, Netfilter.OBJECT_COUNTER).nested(NFTA_OBJ_DATA, () -> {});
  }

  public void addLimit(String name, int perSecond, int burst) {
    Request limit = addObject(name, Netfilter.OBJECT_LIMIT);
    limit.nested(
        NFTA_OBJ_DATA,
        () ->
            limit
                .attribute(NFTA_LIMIT_RATE, u64(perSecond))
                .attribute(NFTA_LIMIT_UNIT, u64(1))
                .bigEndianAttribute(NFTA_LIMIT_BURST, burst));
  }

  private Request addObject(String name, int type) {
    return add(Netfilter.NEW_OBJECT, Message.CREATE)
        .attribute(NFTA_OBJ_NAME, name)
        .bigEndianAttribute(NFTA_OBJ_TYPE, type);
  }

  /** A set that rules add to, and whose elements time out. Neither takes a transaction. */
  public void addDynamicSet(String name, int maxSize, Duration timeout, KeyPart... key) {
    Request set = addSet(name, NFT_SET_TIMEOUT | NFT_SET_EVAL, key);
    set.attribute(NFTA_SET_TIMEOUT, u64(timeout.toMillis()))
        .nested(NFTA_SET_DESC, () -> set.bigEndianAttribute(NFTA_SET_DESC_SIZE, maxSize));
  }

  public void addPrefixSet(String name, IpVersion version) {
    addSet(name, NFT_SET_INTERVAL, KeyPart.addressOf(version));
  }

  /** A map from keys to chains. */
  public void addChainMap(String name, KeyPart... key) {
    addSet(name, NFT_SET_MAP, key).bigEndianAttribute(NFTA_SET_DATA_TYPE, NFT_DATA_VERDICT);
  }

  private Request addSet(String name, int flags, KeyPart... key) {
    int type = 0;
    int length = 0;
    for (KeyPart part : key) {
      type = type << BITS_PER_TYPE | part.code;
      length += part.length;
    }
    return add(Netfilter.NEW_SET, Message.CREATE)
        .attribute(NFTA_SET_NAME, name)
        .bigEndianAttribute(NFTA_SET_ID, requests.size())
        .bigEndianAttribute(NFTA_SET_FLAGS, flags)
        .bigEndianAttribute(NFTA_SET_KEY_TYPE, type)
        .bigEndianAttribute(NFTA_SET_KEY_LEN, length);
  }

  /** Makes a set hold just those of the prefixes that are of its version. They may overlap. */
  public void replacePrefixes(String set, IpVersion version, Collection<IpPrefix> prefixes) {
    add(Netfilter.DELETE_ELEMENTS, 0).attribute(NFTA_SET_NAME, set);
    int length = KeyPart.addressOf(version).length;
    List<BigInteger> bounds = boundsOf(version, prefixes);
    // A range that reaches the last address has no end.
    bounds.removeIf(bound -> bound.bitLength() > length * Byte.SIZE);
    elements(
        Netfilter.NEW_ELEMENTS,
        set,
        bounds,
        (out, bound) ->
            writeKey(out, toBytes(bound, length))
                .bigEndianAttribute(
                    NFTA_SET_ELEM_FLAGS,
                    bounds.indexOf(bound) % 2 == 0 ? 0 : NFT_SET_ELEM_INTERVAL_END));
  }

  /** The first address of each range, and the one after its last. No two ranges touch. */
  private static List<BigInteger> boundsOf(IpVersion version, Collection<IpPrefix> prefixes) {
    List<BigInteger> bounds = new ArrayList<>();
    List<IpPrefix> sorted =
        prefixes.stream()
            .filter(prefix -> prefix.address().version() == version)
            .sorted(Comparator.comparing(NftTransaction::startOf))
            .toList();
    for (IpPrefix prefix : sorted) {
      BigInteger start = startOf(prefix);
      BigInteger end = start.add(BigInteger.ONE.shiftLeft(IpPrefix.MAX_LENGTH - prefix.length()));
      int last = bounds.size() - 1;
      if (last > 0 && start.compareTo(bounds.get(last)) <= 0) {
        bounds.set(last, end.max(bounds.get(last)));
      } else {
        bounds.addAll(List.of(start, end));
      }
    }
    return bounds;
  }

  private static BigInteger startOf(IpPrefix prefix) {
    return new BigInteger(1, prefix.address().toOwnBytes().toArray());
  }

  private static Bytes toBytes(BigInteger number, int length) {
    byte[] bytes = new byte[length];
    for (int i = 0; i < length; i++) {
      bytes[length - 1 - i] = number.shiftRight(i * Byte.SIZE).byteValue();
    }
    return Bytes.of(bytes);
  }

  /** Gives a chain to each of these keys, which the map does not have yet. */
  public void addToMap(String map, Map<Bytes, String> chains) {
    elements(
        Netfilter.NEW_ELEMENTS,
        map,
        chains.entrySet(),
        (out, entry) ->
            writeKey(out, entry.getKey())
                .nested(NFTA_SET_ELEM_DATA, () -> NftRule.writeGoTo(out, entry.getValue())));
  }

  public void deleteFromMap(String map, Collection<Bytes> keys) {
    elements(Netfilter.DELETE_ELEMENTS, map, keys, NftTransaction::writeKey);
  }

  private <T> void elements(
      int operation, String set, Collection<T> elements, BiConsumer<Request, T> writer) {
    if (!elements.isEmpty()) {
      Request out = add(operation, operation == Netfilter.NEW_ELEMENTS ? Message.CREATE : 0);
      out.attribute(NFTA_SET_NAME, set)
          .nested(
              NFTA_SET_ELEM_LIST_ELEMENTS,
              () ->
                  elements.forEach(
                      one -> out.nested(NftRule.NFTA_LIST_ELEM, () -> writer.accept(out, one))));
    }
  }

  private static Request writeKey(Request out, Bytes key) {
    return out.nested(NFTA_SET_ELEM_KEY, () -> out.attribute(NftRule.NFTA_DATA_VALUE, key));
  }

  private static Bytes u64(long value) {
    return Bytes.of(ByteBuffer.allocate(Long.BYTES).putLong(value).array());
  }

  private Request add(int operation, int flags) {
    Request request =
        Netfilter.request(NFTABLES, operation, flags, Netfilter.INET, 0)
            .attribute(NFTA_TABLE, table);
    requests.add(request);
    return request;
  }
}
