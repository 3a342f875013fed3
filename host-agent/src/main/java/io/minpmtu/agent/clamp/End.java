package io.minpmtu.agent.clamp;

import io.minpmtu.agent.sizes.Direction;
import io.minpmtu.codec.IpVersion;
import io.minpmtu.linux.netlink.netfilter.NftRule;
import io.minpmtu.linux.netlink.netfilter.NftRule.Header;
import io.minpmtu.linux.netlink.netfilter.NftRule.Meta;
import io.minpmtu.linux.netlink.netfilter.NftTransaction.KeyPart;

/** The end of a packet that a rule is about, and the parts of rules that read it. */
enum End {
  SOURCE("from", Meta.INPUT_LINK, Direction.OUT),
  DESTINATION("to", Meta.OUTPUT_LINK, Direction.BACK);

  private final String word;
  private final Meta link;
  private final Direction limited;

  End(String word, Meta link, Direction limited) {
    this.word = word;
    this.link = link;
    this.limited = limited;
  }

  String word() {
    return word;
  }

  /** An MSS limits what comes back to its sender, so a SYN to a peer limits the way back. */
  Direction limitedDirection() {
    return limited;
  }

  int addressOffset(IpVersion version) {
    // Both headers end with the two addresses.
    return version.headerLength() - (this == SOURCE ? 2 : 1) * KeyPart.addressOf(version).length();
  }

  int portOffset() {
    return this == SOURCE ? 0 : Short.BYTES;
  }

  NftRule loadAddress(NftRule rule, IpVersion version) {
    return rule.load(Header.NETWORK, addressOffset(version), KeyPart.addressOf(version).length());
  }

  NftRule loadAddressAndLink(NftRule rule, IpVersion version) {
    return loadAddress(rule, version).loadAt(wordAfterAddress(version), link);
  }

  /** Where the second part of a key begins. */
  static int wordAfterAddress(IpVersion version) {
    return KeyPart.addressOf(version).length() / Integer.BYTES;
  }
}
