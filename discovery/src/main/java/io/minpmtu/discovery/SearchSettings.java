package io.minpmtu.discovery;

import io.minpmtu.codec.IpVersion;

/**
 * How a search probes.
 *
 * @param flows how many flows to sample, from 1 to 64
 * @param sizesPerRound how many sizes to guess at once when nothing hints at one, from 1 to 16
 * @param step what every probe's size is a multiple of, and so how exact the result is: 1, 2 or 4
 * @param usesOption whether answers can bring the option's value back
 */
public record SearchSettings(
    int flows, int sizesPerRound, int step, IpVersion version, boolean usesOption) {
  /** Sixteen flows all miss one of two equal paths once in 65,536 times. */
  public static final SearchSettings DEFAULT = new SearchSettings(16, 1);

  public SearchSettings {
    if (flows < 1 || flows > 64 || sizesPerRound < 1 || sizesPerRound > 16) {
      throw new IllegalArgumentException("give 1 to 64 flows, and 1 to 16 sizes a round");
    } else if (step != 1 && step != 2 && step != 4) {
      throw new IllegalArgumentException("give a step of 1, 2 or 4");
    }
  }

  /** For IPv6, with the option, and with probes that can have any size. */
  public SearchSettings(int flows, int sizesPerRound) {
    this(flows, sizesPerRound, 1, IpVersion.V6, true);
  }

  public SearchSettings inStepsOf(int bytes) {
    return new SearchSettings(flows, sizesPerRound, bytes, version, usesOption);
  }

  /** IPv4 has no such option. */
  public SearchSettings over(IpVersion ip) {
    return new SearchSettings(flows, sizesPerRound, step, ip, usesOption && ip == IpVersion.V6);
  }

  public SearchSettings withoutOption() {
    return new SearchSettings(flows, sizesPerRound, step, version, false);
  }
}
