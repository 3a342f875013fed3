package io.minpmtu.cli.control;

import io.minpmtu.agent.Controls;
import io.minpmtu.agent.paths.PathStatus;
import io.minpmtu.agent.routes.PathKey;
import io.minpmtu.agent.session.MeasurementText;
import io.minpmtu.agent.session.Via;
import io.minpmtu.agent.sizes.InForce;
import io.minpmtu.cli.config.Values;
import io.minpmtu.cli.probe.ProbeReport;
import io.minpmtu.cli.state.SavedPins;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.console.Console.JsonObject;
import io.minpmtu.console.ExitStatus;
import io.minpmtu.discovery.Measurement;
import io.minpmtu.linux.SetupException;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.TypeConversionException;

/**
 * The protocol of the control socket. A request is a command line, such as {@code pin ADDR 1450}.
 * An answer is the exit status, a space, and then the result, a warning or the error.
 */
public final class ControlRequests {
  private final Controls agent;
  private final SavedPins pins;

  public ControlRequests(Controls agent, SavedPins pins) {
    this.agent = agent;
    this.pins = pins;
  }

  String answer(String request, boolean mayChange) {
    try {
      return ExitStatus.SUCCESS + " " + execute(List.of(request.strip().split(" ", -1)), mayChange);
    } catch (SetupException | TypeConversionException e) {
      return ExitStatus.WRONG_SETUP + " " + e.getMessage();
    } catch (IOException e) {
      return ExitStatus.NO_RESULT + " " + e.getMessage();
    }
  }

  private String execute(List<String> words, boolean mayChange) throws IOException {
    if (words.equals(List.of("status"))) {
      return status();
    } else if (!mayChange) {
      throw new SetupException("only root or the agent's own user may steer it", "use sudo");
    }
    return steer(words);
  }

  private String status() throws IOException {
    List<PathStatus> all = agent.status();
    Map<PathKey, Integer> inKernel = agent.kernelSizes(all.stream().map(PathStatus::key).toList());
    List<?> paths =
        all.stream()
            .map(path -> toJson(path, inKernel.getOrDefault(path.key(), 0)).fields())
            .toList();
    return new JsonObject().with("paths", paths).text();
  }

  /** One at a time, so that the file has the changes in the agent's order. */
  private synchronized String steer(List<String> words) throws IOException {
    switch (words.get(0) + "/" + (words.size() - 1)) {
      case "pin/2" -> {
        int size = new Values.Mtu().convert(words.get(2));
        agent.pin(address(words), size);
        return pins.put(address(words), size);
      }
      case "unpin/1" -> {
        agent.unpin(address(words));
        return pins.remove(address(words));
      }
      case "refresh/1" -> agent.refresh(address(words));
      case "refresh/0" -> agent.refresh(null);
      default ->
          throw new SetupException("the agent does not know this request", "use the same version");
    }
    return "";
  }

  private static IpAddress address(List<String> words) {
    return new Values.Address().convert(words.get(1));
  }

  private static @Nullable String difference(@Nullable Integer pmtu, int kernelSize) {
    if (pmtu == null || pmtu == kernelSize) {
      return null;
    }
    return kernelSize == 0 ? "the kernel has no route" : "the kernel uses " + kernelSize;
  }

  private static JsonObject toJson(PathStatus path, int kernelSize) {
    Measurement last = path.last();
    Via via = path.via();
    String note =
        Stream.of(
                last == null ? null : MeasurementText.remarks(last),
                path.note(),
                difference(path.pmtu(), kernelSize))
            .filter(Objects::nonNull)
            .filter(text -> !text.isEmpty())
            .collect(Collectors.joining("; "));
    PathKey key = path.key();
    IpAddress from = key.origin().source();
    InForce inForce = path.inForce();
    String applier = inForce.isClamped() ? "nftables" : "route";
    JsonObject json =
        new JsonObject()
            .with("destination", path.destination().toString())
            .with("table", key.isPlain() ? null : Integer.toUnsignedLong(key.table()))
            .with("from", from.equals(IpAddress.UNSPECIFIED) ? null : from.toString())
            .with(
                "mark",
                key.origin().mark() == 0 ? null : Integer.toUnsignedLong(key.origin().mark()))
            .with("pmtu", path.pmtu())
            .with("return_pmtu", inForce.returnPmtu())
            .with("fallback_mtu", inForce.fallbackMtu())
            .with("kernel_mtu", kernelSize == 0 ? null : kernelSize)
            .with("hint", last == null ? null : last.hint())
            .with("via", via == null ? null : Values.word(via))
            .with("tcp_mss", path.tcpMss())
            .with("mss", inForce.mss())
            .with("mss_by", inForce.mss() == null ? null : applier)
            .with("state", path.state())
            .with("source", Values.word(path.source()));
    return ProbeReport.withRemarks(json, last).with("note", note.isEmpty() ? null : note);
  }
}
