package io.minpmtu.lab.bench.cure;

import io.minpmtu.codec.IpVersion;
import io.minpmtu.console.Console;
import io.minpmtu.console.Console.JsonObject;
import io.minpmtu.lab.Background;
import io.minpmtu.lab.bench.cure.Outcome.Sizes;
import io.minpmtu.lab.stats.ProcessUsage;
import io.minpmtu.linux.Resources;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import org.jspecify.annotations.Nullable;

/** Runs each situation under each remedy, in a lab of its own. */
final class SituationsPart {
  /** Long enough for {@code tcp_mtu_probing=1} to act. */
  private static final Duration HANG_LIMIT = Duration.ofSeconds(8);

  private static final Duration RETRY_DELAY = Duration.ofSeconds(1);
  private static final Duration PROOF_LIMIT = Duration.ofSeconds(30);

  /** After this long, an agent has missed its targets, and no longer needs an idle machine. */
  private static final Duration TIMED_WINDOW = Duration.ofMillis(2500);

  private final CureLab lab;
  private final Remedy remedy;

  /** Counts the uploads and the retries, whose times the targets limit. */
  private final CountDownLatch timedTransfers = new CountDownLatch(2 * IpVersion.values().length);

  private SituationsPart(CureLab lab, Remedy remedy) {
    this.lab = lab;
    this.remedy = remedy;
  }

  static List<JsonObject> run(Set<Situation> situations) throws IOException {
    List<Outcome> outcomes = new ArrayList<>();
    for (boolean isAgent : List.of(false, true)) {
      try (Resources labs = new Resources()) {
        List<Background<List<Outcome>>> runs = new ArrayList<>();
        for (Situation situation : situations) {
          Console.log(CureBenchmark.word(situation) + (isAgent ? ", with the agent" : ""));
          for (Remedy remedy : Remedy.values()) {
            if (remedy.isAgent() == isAgent) {
              runs.add(new SituationsPart(labs.add(CureLab.build(situation)), remedy).start());
            }
          }
        }
        for (Background<List<Outcome>> run : runs) {
          outcomes.addAll(run.await());
        }
      }
    }
    return outcomes.stream()
        .sorted(
            Comparator.comparing(Outcome::situation)
                .thenComparing(Outcome::version, Comparator.reverseOrder())
                .thenComparing(Outcome::remedy))
        .map(Outcome::row)
        .toList();
  }

  /** Returns when the next lab may be built. What is left to do then mostly waits. */
  private Background<List<Outcome>> start() throws IOException {
    lab.apply(remedy);
    Background<List<Outcome>> run = Background.start(this::measureAndClose);
    long deadline = System.nanoTime() + TIMED_WINDOW.toNanos();
    while (remedy.isAgent() && timedTransfers.getCount() > 0 && deadline - System.nanoTime() > 0) {
      ProcessUsage.pause(Duration.ofMillis(20));
    }
    return run;
  }

  private List<Outcome> measureAndClose() throws IOException {
    try (lab) {
      Background<Outcome> ipv6 = Background.start(() -> measure(IpVersion.V6));
      return List.of(measure(IpVersion.V4), ipv6.await());
    }
  }

  private Outcome measure(IpVersion version) throws IOException {
    Background<Transfer> download =
        Background.start(() -> lab.transfer(version, Direction.DOWNLOAD, HANG_LIMIT));
    Background<Transfer> upload = Background.start(() -> timed(version, Direction.UPLOAD));
    ProcessUsage.pause(RETRY_DELAY);
    Transfer retry = timed(version, Direction.DOWNLOAD);
    Transfer firstUpload = upload.await();
    Background<Optional<Integer>> mssUp =
        Background.start(() -> Optional.ofNullable(laterMss(version, Direction.UPLOAD)));
    Sizes later = new Sizes(laterMss(version, Direction.DOWNLOAD), mssUp.await().orElse(null));
    Situation situation = lab.situation();
    Sizes other = situation == Situation.SOURCE_RULE ? sizesByOtherUplink(version) : null;
    Long stray = situation.hasPolicyRouting() ? lab.strayPackets(version) : null;
    return new Outcome(
        situation, remedy, version, download.await(), retry, firstUpload, later, other, stray);
  }

  private Transfer timed(IpVersion version, Direction direction) throws IOException {
    Transfer transfer = lab.transfer(version, direction, HANG_LIMIT);
    timedTransfers.countDown();
    return transfer;
  }

  private @Nullable Integer laterMss(IpVersion version, Direction direction) throws IOException {
    return remedy.isAgent() && lab.situation().isMeasurable()
        ? lab.awaitFullMss(version, direction, PROOF_LIMIT)
        : lab.mss(version, direction, HANG_LIMIT);
  }

  /** To the agent this is a new path, so it has as long to prove it as it had for the first. */
  private Sizes sizesByOtherUplink(IpVersion version) throws IOException {
    int full = Situation.mssFor(version, lab.situation().linkMtu());
    long deadline = System.nanoTime() + PROOF_LIMIT.toNanos();
    while (true) {
      Sizes sizes =
          new Sizes(
              lab.mssByOtherUplink(version, Direction.DOWNLOAD, HANG_LIMIT),
              lab.mssByOtherUplink(version, Direction.UPLOAD, HANG_LIMIT));
      if (sizes.equals(new Sizes(full, full)) || System.nanoTime() - deadline > 0) {
        return sizes;
      }
      ProcessUsage.pause(RETRY_DELAY);
    }
  }
}
