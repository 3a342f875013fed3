package io.minpmtu.agent.clamp;

import static io.minpmtu.agent.clamp.ClampRules.name;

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

  /** Segments are coalesced into more than this only once a connection is under way. */
  private static final int MAX_STALLED_LENGTH = 32_000;

  private StallRules() {}

  static int lengthOffset(IpVersion version) {
    return version == IpVersion.V4 ? 2 : 4;
  }

  /** IPv6 leaves its header out of its length field. */
  static int uncountedLength(IpVersion version) {
    return version == IpVersion.V4 ? 0 : version.headerLength();
  }

  static void addLimits(NftTransaction changes) {
    changes.addLimit(SAMPLES, SAMPLES_PER_SECOND, SAMPLES_PER_SECOND);
    changes.addLimit(REPORTS, REPORTS_PER_SECOND, REPORTS_PER_SECOND);
  }

  /** Adds the chain with its sets, and gives the rule that leads there. */
  static NftRule addChain(NftTransaction changes, IpVersion version, int logGroup) {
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
        new NftRule()
            .load(Header.NETWORK, lengthOffset(version), Short.BYTES)
            .test(Is.ABOVE, NftRule.u16(version.baseMtu() - uncountedLength(version)))
            .test(Is.AT_MOST, NftRule.u16(MAX_STALLED_LENGTH));
    return End.DESTINATION
        .loadAddress(isLarge, version)
        .testIn(ClampRules.watchedSet(version))
        .goTo(name("large", version));
  }

  private static NftRule segment(IpVersion version) {
    return End.DESTINATION
        .loadAddress(new NftRule(), version)
        .loadAt(
            End.wordAfterAddress(version),
            Header.TRANSPORT,
            ClampRules.SEQUENCE_OFFSET,
            Integer.BYTES);
  }
}
