package io.minpmtu.agent.clamp;

import static io.minpmtu.agent.clamp.ClampRules.name;
import static io.minpmtu.agent.clamp.ClampRules.tcp;

import io.minpmtu.agent.sizes.Direction;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.linux.netlink.netfilter.NftRule;
import io.minpmtu.linux.netlink.netfilter.NftRule.Header;
import io.minpmtu.linux.netlink.netfilter.NftRule.Is;
import io.minpmtu.linux.netlink.netfilter.NftTransaction;
import io.minpmtu.linux.netlink.netfilter.NftTransaction.KeyPart;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/**
 * The rules that notice a forwarded connection which sends one large segment again and again. They
 * look only at watched destinations that have no MSS yet.
 */
final class StallRules {
  static final String LABEL = "STALL";

  private static final String SAMPLES = "stall_samples";
  private static final String REPORTS = "stall_reports";
  private static final int SAMPLES_PER_SECOND = 5000;
  private static final int REPORTS_PER_SECOND = 50;
  private static final int MAX_SEGMENTS = 16_384;

  /** Longer than a sender's second timeout, on all but the longest paths. */
  private static final Duration SEGMENT_TIMEOUT = Duration.ofSeconds(3);

  private StallRules() {}

  static int lengthOffset(IpVersion version) {
    return version == IpVersion.V4 ? 2 : 4;
  }

  /** IPv6 leaves its header out of its length field. */
  static int uncountedLength(IpVersion version) {
    return version == IpVersion.V4 ? 0 : version.headerLength();
  }

  /** Adds the sets and chains, and gives the rules that lead there. */
  static List<NftRule> add(NftTransaction changes, int logGroup) {
    changes.addLimit(SAMPLES, SAMPLES_PER_SECOND, SAMPLES_PER_SECOND);
    changes.addLimit(REPORTS, REPORTS_PER_SECOND, REPORTS_PER_SECOND);
    List<NftRule> entries = new ArrayList<>();
    for (IpVersion version : IpVersion.values()) {
      String sent = name("sent", version);
      String resent = name("resent", version);
      for (String set : List.of(sent, resent)) {
        changes.addDynamicSet(
            set, MAX_SEGMENTS, SEGMENT_TIMEOUT, KeyPart.addressOf(version), KeyPart.WORD);
      }
      // A packet that finds an MSS goes to that chain, which does nothing but to a SYN.
      List<NftRule> rules =
          new ArrayList<>(ClampRules.goToMss(version, End.DESTINATION, Direction.OUT));
      rules.add(segment(version).testIn(resent).testLimit(REPORTS).log(logGroup, LABEL));
      rules.add(segment(version).testIn(sent).addTo(resent));
      rules.add(segment(version).testLimit(SAMPLES).addTo(sent));
      changes.addChain(name("large", version), rules);
      NftRule isLarge =
          tcp(version)
              .load(Header.NETWORK, lengthOffset(version), Short.BYTES)
              .test(Is.ABOVE, NftRule.u16(version.baseMtu() - uncountedLength(version)));
      entries.add(
          End.DESTINATION
              .loadAddress(isLarge, version)
              .testIn(ClampRules.watchedSet(version))
              .goTo(name("large", version)));
    }
    return entries;
  }

  private static NftRule segment(IpVersion version) {
    return End.DESTINATION
        .loadAddress(tcp(version), version)
        .loadAt(
            End.wordAfterAddress(version),
            Header.TRANSPORT,
            ClampRules.SEQUENCE_OFFSET,
            Integer.BYTES);
  }
}
