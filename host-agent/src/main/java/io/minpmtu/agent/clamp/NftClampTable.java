package io.minpmtu.agent.clamp;

import io.minpmtu.agent.transport.SocketPoller;
import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.IpPrefix;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.linux.Errno;
import io.minpmtu.linux.ErrnoException;
import io.minpmtu.linux.Resources;
import io.minpmtu.linux.SetupException;
import io.minpmtu.linux.netlink.netfilter.InetTable;
import io.minpmtu.linux.netlink.netfilter.NftRule;
import io.minpmtu.linux.netlink.netfilter.NftTransaction;
import io.minpmtu.linux.netlink.netfilter.PacketLog;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The real {@link ClampTable}: an nftables table that vanishes with this process. */
public final class NftClampTable implements ClampTable {
  private static final String NAME = "minpmtu_agent";

  private final Resources resources;
  private final SocketPoller poller;
  private final Map<Slot, Integer> written = new HashMap<>();

  /** For each MSS that has a chain, how many slots lead there. */
  private Map<Integer, Integer> users = new HashMap<>();

  private @Nullable InetTable table;

  public NftClampTable(Resources resources, SocketPoller poller) {
    this.resources = resources;
    this.poller = poller;
  }

  @Override
  public void open(boolean isForwarded, boolean isSafeStart, Listener listener) throws IOException {
    try {
      table = resources.add(InetTable.create(NAME));
      PacketLog log = resources.add(PacketLog.open());
      NftTransaction changes = table().begin();
      new ClampRules(changes, isSafeStart, log.group()).addAll(isForwarded);
      table().commit(changes);
      poller.add(log.descriptor(), () -> log.read(entry -> LoggedPackets.tell(entry, listener)));
    } catch (ErrnoException e) {
      throw explain(e);
    }
  }

  private static SetupException explain(ErrnoException e) {
    return switch (e.errno()) {
      case Errno.EPERM ->
          SetupException.missingCapability("CAP_NET_ADMIN", "use --forwarded or --safe-start");
      case Errno.EEXIST ->
          new SetupException(
              "the nftables table inet " + NAME + " exists already",
              "stop the other agent in this network namespace, or delete that table");
      default ->
          new SetupException(
              "the kernel lacks the nftables features that --forwarded and --safe-start need ("
                  + e.getMessage()
                  + ")",
              "use Linux 5.12 or later with nf_tables, nft_limit, nft_log and nfnetlink_log, or"
                  + " leave out those flags");
    };
  }

  @Override
  public void watch(Set<IpPrefix> prefixes) throws IOException {
    NftTransaction changes = table().begin();
    for (IpVersion version : IpVersion.values()) {
      changes.replacePrefixes(ClampRules.watchedSet(version), version, prefixes);
    }
    table().commit(changes);
  }

  @Override
  public void write(Map<Slot, Integer> changes) throws IOException {
    Map<Integer, Integer> newUsers = usersAfter(changes);
    NftTransaction transaction = table().begin();
    newUsers.keySet().stream()
        .filter(mss -> !users.containsKey(mss))
        .forEach(mss -> transaction.addChain(ClampRules.mssChain(mss), ClampRules.lowerTo(mss)));
    changes.keySet().stream()
        .collect(Collectors.groupingBy(NftClampTable::mapOf))
        .forEach((map, slots) -> changeMap(transaction, map, slots, changes));
    users.keySet().stream()
        .filter(mss -> !newUsers.containsKey(mss))
        .forEach(mss -> transaction.deleteChain(ClampRules.mssChain(mss)));
    table().commit(transaction);
    users = newUsers;
    changes.forEach((slot, mss) -> written.compute(slot, (key, old) -> mss == NO_MSS ? null : mss));
  }

  private Map<Integer, Integer> usersAfter(Map<Slot, Integer> changes) {
    Map<Integer, Integer> after = new HashMap<>(users);
    changes.forEach(
        (slot, mss) -> {
          after.merge(written.getOrDefault(slot, NO_MSS), -1, Integer::sum);
          after.merge(mss, 1, Integer::sum);
        });
    after.remove(NO_MSS);
    after.values().removeIf(count -> count == 0);
    return after;
  }

  private void changeMap(
      NftTransaction transaction, String map, List<Slot> slots, Map<Slot, Integer> changes) {
    Map<Bytes, String> chains = new HashMap<>();
    for (Slot slot : slots) {
      int mss = changes.getOrDefault(slot, NO_MSS);
      if (mss != NO_MSS) {
        chains.put(keyOf(slot), ClampRules.mssChain(mss));
      }
    }
    transaction.deleteFromMap(
        map, slots.stream().filter(written::containsKey).map(NftClampTable::keyOf).toList());
    transaction.addToMap(map, chains);
  }

  private static String mapOf(Slot slot) {
    return ClampRules.mssMap(slot.peer().version(), slot.direction(), slot.link() != 0);
  }

  private static Bytes keyOf(Slot slot) {
    Bytes address = slot.peer().toOwnBytes();
    if (slot.link() == 0) {
      return address;
    }
    ByteBuffer key = ByteBuffer.allocate(address.length() + Integer.BYTES);
    address.write(key);
    NftRule.u32(slot.link()).write(key);
    return Bytes.of(key.array());
  }

  @Override
  public long clampedConnections() throws IOException {
    return table().readCounter(ClampRules.COUNTER);
  }

  private InetTable table() {
    return Objects.requireNonNull(table, "the table is not open");
  }
}
