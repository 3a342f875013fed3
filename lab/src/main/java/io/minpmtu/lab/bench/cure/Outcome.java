package io.minpmtu.lab.bench.cure;

import io.minpmtu.codec.IpVersion;
import io.minpmtu.console.Console.JsonObject;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What the connections of one version of IP did under one remedy.
 *
 * @param retry a second download, started one second after the first
 * @param later null for a direction in which a later connection did not finish
 * @param otherUplink only for {@link Situation#SOURCE_RULE}
 * @param strayPackets only with policy routing
 */
record Outcome(
    Situation situation,
    Remedy remedy,
    IpVersion version,
    Transfer download,
    Transfer retry,
    Transfer upload,
    Sizes later,
    @Nullable Sizes otherUplink,
    @Nullable Long strayPackets) {

  private static final Duration RESUME_TARGET = Duration.ofSeconds(2);

  /** The MSS of each direction. */
  record Sizes(@Nullable Integer download, @Nullable Integer upload) {
    @Override
    public String toString() {
      return Objects.toString(download, "-") + "/" + Objects.toString(upload, "-");
    }
  }

  private Sizes fullSizes() {
    return new Sizes(
        situation.fullMss(version, Direction.DOWNLOAD),
        situation.fullMss(version, Direction.UPLOAD));
  }

  private Sizes linkSizes() {
    int mss = Situation.mssFor(version, situation.linkMtu());
    return new Sizes(mss, mss);
  }

  String target() {
    List<String> parts = new ArrayList<>();
    parts.add(
        (remedy == Remedy.SAFE_START ? "both <= " : "retry ends, upload <= ")
            + RESUME_TARGET.toSeconds()
            + " s");
    parts.add(situation.isMeasurable() ? "MSS " + fullSizes() : "later ones end");
    if (otherUplink != null) {
      parts.add("other " + linkSizes());
    }
    if (strayPackets != null) {
      parts.add("no stray");
    }
    return String.join(", ", parts);
  }

  boolean meetsTarget() {
    boolean isInTime =
        upload.finishesWithin(RESUME_TARGET)
            && (remedy != Remedy.SAFE_START || download.finishesWithin(RESUME_TARGET));
    boolean hasRightSizes =
        situation.isMeasurable()
            ? later.equals(fullSizes())
            : later.download() != null && later.upload() != null;
    return isInTime
        && retry.isComplete()
        && hasRightSizes
        && (otherUplink == null || otherUplink.equals(linkSizes()))
        && (strayPackets == null || strayPackets == 0);
  }

  JsonObject row() {
    return new JsonObject()
        .with("situation", CureBenchmark.word(situation))
        .with("ip", CureBenchmark.number(version))
        .with("remedy", CureBenchmark.word(remedy))
        .with("download_ms", download.millis())
        .with("retry_ms", retry.millis())
        .with("upload_ms", upload.millis())
        .with("mss_down", later.download())
        .with("mss_up", later.upload())
        .with("other_down", otherUplink == null ? null : otherUplink.download())
        .with("other_up", otherUplink == null ? null : otherUplink.upload())
        .with("stray", strayPackets)
        .with("met", meetsTarget())
        .with("target", target());
  }
}
