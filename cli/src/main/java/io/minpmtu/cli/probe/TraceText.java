package io.minpmtu.cli.probe;

import io.minpmtu.agent.session.MeasurementText;
import io.minpmtu.agent.trace.Trace;
import io.minpmtu.agent.trace.Trace.Bottleneck;
import io.minpmtu.agent.trace.Trace.Hop;
import io.minpmtu.agent.trace.Trace.Mark;
import io.minpmtu.agent.trace.Trace.TooBig;
import io.minpmtu.agent.trace.Tracer;
import io.minpmtu.codec.IpAddress;
import io.minpmtu.discovery.Failure;
import io.minpmtu.discovery.Measurement;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Prints a trace line by line as it comes, and then its verdict. */
record TraceText(Consumer<String> out, boolean hasColour) implements Tracer.Listener {
  private static final String ROW = "%3s  %-28s %10s  %8s";
  private static final int GREEN = 32;
  private static final int RED = 31;
  private static final int BOLD = 1;

  @Override
  public void onStart(IpAddress source, IpAddress destination) {
    out.accept("From " + source + " to " + destination);
    out.accept(ROW.formatted("HOP", "ADDRESS", "RTT", "MIN-PMTU"));
  }

  @Override
  public void onHop(Hop hop) {
    Failure refusal = hop.refusal();
    String rtt = String.format(Locale.ROOT, "%.2f ms", hop.rttNanos() / 1e6);
    String row =
        hop.address() == null
            ? ROW.formatted(hop.number(), "no answer", "", "").stripTrailing()
            : ROW.formatted(hop.number(), hop.address(), rtt, Objects.toString(hop.minPmtu(), "-"));
    out.accept(refusal == null ? row : row + "  " + paint(RED, MeasurementText.of(refusal)));
  }

  @Override
  public void onMark(Mark mark) {
    int first = Math.max(1, mark.after().number());
    int last = mark.before().number() - 1;
    String who = first < last ? "one of hops " + first + " to " + last : "hop " + first;
    Integer value = mark.before().minPmtu();
    String orNext = last == 0 ? "" : ", or hop " + (last + 1) + " does as they arrive";
    String deed =
        switch (mark.kind()) {
          case LOWERS_OPTION -> "lowers the option to " + value;
          case SHOULD_LOWER_OPTION ->
              "should lower the option: packets of " + value + " bytes do not get past it";
          case DROPS_OPTION -> "drops packets with the option" + orNext;
        };
    int colour = mark.kind() == Mark.Kind.LOWERS_OPTION ? GREEN : RED;
    out.accept("       " + paint(colour, who + " " + deed));
  }

  void end(Trace trace) {
    Measurement result = trace.result().measurement();
    Integer pmtu = result.pmtu();
    Bottleneck bottleneck = trace.bottleneck();
    out.accept("");
    out.accept(
        paint(BOLD, pmtu == null ? "The path MTU is unknown." : "The path MTU is " + pmtu + "."));
    if (bottleneck != null) {
      explain(bottleneck, trace.linkMtu());
    } else if (pmtu != null) {
      out.accept(
          pmtu + trace.result().step() > trace.linkMtu()
              ? "That is the MTU of this host's own link, and no link on the way is smaller."
              : "The hops' answers do not show where it falls.");
    }
    List<String> notes = new ArrayList<>(ProbeReport.caveats(trace.result()));
    if (result.sample().pathsDiffer()) {
      notes.add("ECMP paths differ, and this is the smallest");
    }
    if (trace.isCutShort()) {
      notes.add("the trace stopped at --max-hops");
    }
    if (trace.isOverBudget()) {
      notes.add("the trace spent its budget of bytes, so some hops got only small probes");
    }
    notes.forEach(note -> out.accept("Note: " + note + "."));
  }

  private void explain(Bottleneck bottleneck, int linkMtu) {
    Hop after = bottleneck.after();
    Hop before = bottleneck.before();
    String size = bottleneck.mtu() == null ? "below " + linkMtu : "to " + bottleneck.mtu();
    String where =
        before.number() - after.number() == 1 ? " on the link from " : " somewhere from ";
    String place = "It falls " + size + where + name(after) + " to " + name(before);
    if (bottleneck.mayBeOnWayBack()) {
      out.accept(place + ", or anywhere on the way back. A trace from that host will tell.");
      return;
    }
    out.accept(place + ".");
    TooBig tooBig = bottleneck.tooBig();
    if (tooBig == null) {
      out.accept(paint(RED, "No Packet Too Big comes back from there, so large transfers hang."));
      return;
    }
    String comes = "Packet Too Big comes back from " + tooBig.from();
    out.accept(
        tooBig.isWrong()
            ? paint(RED, comes + ", but " + misreport(tooBig, bottleneck.mtu()))
            : paint(GREEN, comes + ", so hosts can adapt."));
  }

  private static String misreport(TooBig tooBig, @Nullable Integer mtu) {
    String effect;
    if (tooBig.mtu() < tooBig.from().version().minMtu()) {
      effect = "less than any link carries, so hosts may ignore it";
    } else if (mtu != null && tooBig.mtu() < mtu) {
      effect = "too low, so hosts send smaller packets than they could";
    } else {
      effect = "too high, so large transfers hang";
    }
    return "that router reports " + tooBig.mtu() + ". That is " + effect + ".";
  }

  private static String name(Hop hop) {
    return (hop.number() == 0 ? "this host" : "hop " + hop.number()) + " (" + hop.address() + ")";
  }

  private String paint(int style, String text) {
    return hasColour ? "\033[" + style + "m" + text + "\033[0m" : text;
  }
}
