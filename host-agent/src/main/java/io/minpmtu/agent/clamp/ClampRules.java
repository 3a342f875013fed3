package io.minpmtu.agent.clamp;

import static io.minpmtu.codec.TcpSegment.ACK;
import static io.minpmtu.codec.TcpSegment.FIN;
import static io.minpmtu.codec.TcpSegment.RST;
import static io.minpmtu.codec.TcpSegment.SYN;

import io.minpmtu.agent.sizes.Direction;
import io.minpmtu.codec.Bytes;
import io.minpmtu.codec.IpProtocol;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.linux.netlink.Message;
import io.minpmtu.linux.netlink.netfilter.NftRule;
import io.minpmtu.linux.netlink.netfilter.NftRule.Header;
import io.minpmtu.linux.netlink.netfilter.NftRule.Is;
import io.minpmtu.linux.netlink.netfilter.NftRule.Meta;
import io.minpmtu.linux.netlink.netfilter.NftTransaction;
import io.minpmtu.linux.netlink.netfilter.NftTransaction.Hook;
import io.minpmtu.linux.netlink.netfilter.NftTransaction.KeyPart;
import io.minpmtu.linux.socket.TcpSocket;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;

/**
 * The chains and sets of the agent's table. No rule accepts or drops a packet, and none turns on
 * connection tracking.
 *
 * <p>A base chain passes TCP on to a chain for its version of IP, so that no later rule spends time
 * on asking again. From there a SYN goes to a chain for each of its ends that is watched. There a
 * map leads to the chain of that address's MSS, because nftables can compare only with a constant.
 * Under policy rules a peer can have several paths, so the link is then a part of the key.
 */
final class ClampRules {
  static final String COUNTER = "clamped";

  /** An address is announced at most once in this time. */
  private static final Duration ANNOUNCEMENT_TIMEOUT = Duration.ofMinutes(1);

  private static final String LIMIT = "announcements";
  private static final int ANNOUNCEMENTS_PER_SECOND = 200;
  private static final int ANNOUNCEMENT_BURST = 1000;
  private static final int MAX_ANNOUNCED = 16_384;
  private static final int MAX_HANDSHAKES = 4096;
  private static final Duration HANDSHAKE_TIMEOUT = Duration.ofSeconds(5);

  /** After DNAT (-100) and the usual filters, and before SNAT (100), so both ends are real. */
  private static final int PRIORITY = 90;

  private static final int LOOPBACK_INDEX = 1;
  static final int SEQUENCE_OFFSET = 4;
  private static final int ACKNOWLEDGEMENT_OFFSET = 8;
  private static final int FLAGS_OFFSET = 13;

  private static final int TCP_OPTION_AUTHENTICATION = 29;

  private final NftTransaction changes;
  private final boolean isSafeStart;
  private final int logGroup;

  ClampRules(NftTransaction changes, boolean isSafeStart, int logGroup) {
    this.changes = changes;
    this.isSafeStart = isSafeStart;
    this.logGroup = logGroup;
  }

  static String watchedSet(IpVersion version) {
    return name("watched", version);
  }

  static String mssMap(IpVersion version, Direction direction, boolean isByLink) {
    return name(
        (direction == Direction.OUT ? "out" : "back") + (isByLink ? "_by_link" : ""), version);
  }

  static List<NftRule> goToMss(IpVersion version, End end, Direction direction) {
    return List.of(
        end.loadAddress(new NftRule(), version).goToChainIn(mssMap(version, direction, false)),
        end.loadAddressAndLink(new NftRule(), version)
            .goToChainIn(mssMap(version, direction, true)));
  }

  static String mssChain(int mss) {
    return "lower_to_" + mss;
  }

  /** Only an opening SYN is counted, so that a connection counts once. */
  static List<NftRule> lowerTo(int mss) {
    // TCP-AO signs the options, so a changed MSS would end the connection.
    NftRule lower =
        new NftRule().testMssAbove(mss).testNoTcpOption(TCP_OPTION_AUTHENTICATION).setMss(mss);
    return List.of(withFlags(lower, ACK, 0).count(COUNTER));
  }

  void addAll(boolean isForwarded) {
    changes.addCounter(COUNTER);
    changes.addLimit(LIMIT, ANNOUNCEMENTS_PER_SECOND, ANNOUNCEMENT_BURST);
    for (IpVersion version : IpVersion.values()) {
      addSets(version);
      addEndChain(version, End.SOURCE);
      addEndChain(version, End.DESTINATION);
    }
    if (isForwarded) {
      if (!isSafeStart) {
        StallRules.addLimits(changes);
      }
      addHook("forward", Hook.FORWARD, this::forwardRules);
    }
    if (isSafeStart) {
      // After a rule that sets a mark or translates an address, only this hook sees the right link.
      addHook("output", Hook.POSTROUTING, ClampRules::outputRules);
      addHook("input", Hook.INPUT, ClampRules::inputRules);
    }
  }

  private void addHook(String name, Hook hook, Function<IpVersion, List<NftRule>> rulesFor) {
    List<NftRule> byVersion = new ArrayList<>();
    for (IpVersion version : IpVersion.values()) {
      changes.addChain(name(name, version), rulesFor.apply(version));
      byVersion.add(
          new NftRule()
              .load(Meta.FAMILY)
              .test(Is.EQUAL, NftRule.u8(Message.familyOf(version)))
              .load(Meta.TRANSPORT_PROTOCOL)
              .test(Is.EQUAL, NftRule.u8(IpProtocol.TCP))
              .goTo(name(name, version)));
    }
    changes.addBaseChain(name, hook, PRIORITY, byVersion);
  }

  private List<NftRule> forwardRules(IpVersion version) {
    String forSyn = name("forward_syn", version);
    changes.addChain(
        forSyn,
        List.of(jumpIfWatched(version, End.DESTINATION), jumpIfWatched(version, End.SOURCE)));
    List<NftRule> rules = new ArrayList<>();
    rules.add(withFlags(new NftRule(), SYN, SYN).goTo(forSyn));
    if (!isSafeStart) {
      rules.add(StallRules.addChain(changes, version, logGroup));
    }
    NftRule isPlainAck = withFlags(new NftRule(), FIN | RST, 0);
    rules.add(
        announce(
            handshake(isPlainAck, version, End.SOURCE).testIn(name("handshakes", version)),
            version,
            End.SOURCE));
    return rules;
  }

  private void addSets(IpVersion version) {
    KeyPart address = KeyPart.addressOf(version);
    changes.addPrefixSet(watchedSet(version), version);
    for (Direction direction : Direction.values()) {
      changes.addChainMap(mssMap(version, direction, false), address);
      changes.addChainMap(mssMap(version, direction, true), address, KeyPart.LINK);
    }
    changes.addDynamicSet(
        name("announced", version), MAX_ANNOUNCED, ANNOUNCEMENT_TIMEOUT, address, KeyPart.LINK);
    changes.addDynamicSet(
        name("handshakes", version), MAX_HANDSHAKES, HANDSHAKE_TIMEOUT, address, KeyPart.WORD);
    changes.addDynamicSet(
        name("probes", version),
        MAX_HANDSHAKES,
        HANDSHAKE_TIMEOUT,
        address,
        KeyPart.PORT,
        KeyPart.PORT);
  }

  private static NftRule jumpIfWatched(IpVersion version, End end) {
    return end.loadAddress(new NftRule(), version)
        .testIn(watchedSet(version))
        .jump(name(end.word(), version));
  }

  /** The agent's own probing connections are noted, so that their SYN-ACKs are spared too. */
  private static List<NftRule> outputRules(IpVersion version) {
    NftRule isProbe =
        new NftRule().load(Meta.PRIORITY).test(Is.EQUAL, NftRule.u32(TcpSocket.PRIORITY));
    return List.of(
        withFlags(new NftRule(), SYN, 0).leaveChain(),
        new NftRule().load(Meta.INPUT_LINK).test(Is.NOT_EQUAL, NftRule.u32(0)).leaveChain(),
        leaveIfLoopback(Meta.OUTPUT_LINK),
        leaveIfLinkLocal(version, End.DESTINATION),
        connection(isProbe, version, End.DESTINATION, End.SOURCE)
            .addTo(name("probes", version))
            .leaveChain(),
        jumpIfWatched(version, End.DESTINATION));
  }

  private static List<NftRule> inputRules(IpVersion version) {
    return List.of(
        withFlags(new NftRule(), SYN, 0).leaveChain(),
        leaveIfLoopback(Meta.INPUT_LINK),
        leaveIfLinkLocal(version, End.SOURCE),
        connection(new NftRule(), version, End.SOURCE, End.DESTINATION)
            .testIn(name("probes", version))
            .leaveChain(),
        jumpIfWatched(version, End.SOURCE));
  }

  private static NftRule leaveIfLoopback(Meta link) {
    return new NftRule().load(link).test(Is.EQUAL, NftRule.u32(LOOPBACK_INDEX)).leaveChain();
  }

  /** A link-local address never becomes a peer, and so would stay at the base size. */
  private static NftRule leaveIfLinkLocal(IpVersion version, End end) {
    return new NftRule()
        .load(Header.NETWORK, end.addressOffset(version), Short.BYTES)
        .test(Is.EQUAL, Bytes.fromHex(version == IpVersion.V4 ? "a9fe" : "fe80"))
        .leaveChain();
  }

  /** What happens to a SYN with a watched address at this end. */
  private void addEndChain(IpVersion version, End end) {
    List<NftRule> rules = new ArrayList<>();
    if (end == End.DESTINATION) {
      rules.add(announce(withFlags(new NftRule(), ACK, 0), version, end));
      // A client's address may be forged, until it shows that it has seen this SYN-ACK.
      NftRule answers = isNew(withFlags(new NftRule(), ACK, ACK), version, end);
      rules.add(handshake(answers, version, end).addTo(name("handshakes", version)));
    }
    rules.addAll(goToMss(version, end, end.limitedDirection()));
    if (isSafeStart) {
      rules.addAll(lowerTo(MssClamp.baseMss(version)));
    }
    changes.addChain(name(end.word(), version), rules);
  }

  private NftRule announce(NftRule rule, IpVersion version, End end) {
    return end.loadAddressAndLink(isNew(rule, version, end).testLimit(LIMIT), version)
        .addTo(name("announced", version))
        .log(logGroup, end.name());
  }

  private static NftRule isNew(NftRule rule, IpVersion version, End end) {
    return end.loadAddressAndLink(rule, version).testNotIn(name("announced", version));
  }

  /**
   * Loads the client's address with the server's first sequence number, from the SYN-ACK or from
   * its acknowledgement. That has one more, and nftables cannot add, so the last byte is left out.
   */
  private static NftRule handshake(NftRule rule, IpVersion version, End client) {
    int word = End.wordAfterAddress(version);
    int offset = client == End.DESTINATION ? SEQUENCE_OFFSET : ACKNOWLEDGEMENT_OFFSET;
    return client
        .loadAddress(rule, version)
        .loadAt(word, Header.TRANSPORT, offset, Integer.BYTES)
        .mask(word, Bytes.fromHex("ffffff00"));
  }

  private static NftRule connection(NftRule rule, IpVersion version, End far, End near) {
    int word = End.wordAfterAddress(version);
    return far.loadAddress(rule, version)
        .loadAt(word, Header.TRANSPORT, far.portOffset(), Short.BYTES)
        .loadAt(word + 1, Header.TRANSPORT, near.portOffset(), Short.BYTES);
  }

  private static NftRule withFlags(NftRule rule, int mask, int flags) {
    return rule.load(Header.TRANSPORT, FLAGS_OFFSET, 1)
        .mask(0, NftRule.u8(mask))
        .test(Is.EQUAL, NftRule.u8(flags));
  }

  static String name(String stem, IpVersion version) {
    return stem + (version == IpVersion.V4 ? "4" : "6");
  }
}
