package io.harena.examples.replay.cli;

import io.harena.concurrent.ServiceSnapshot;
import io.harena.examples.replay.BookSummary;
import io.harena.examples.replay.ReplayResult;
import java.io.PrintWriter;
import java.util.List;
import java.util.Locale;
import java.util.OptionalLong;
import org.HdrHistogram.Histogram;

/** Prints a result as {@code name: value} lines, the same in every locale. */
final class Report {
  private static final List<String> PERCENTILES = List.of("50", "99", "99.9", "99.99");

  private Report() {}

  /** Takes the snapshot from after the run, when any byte still in use is a leak. */
  static void print(PrintWriter out, ReplayResult result, ServiceSnapshot memory) {
    BookSummary book = result.book();
    out.println("events: " + result.events());
    out.println("unknown orders: " + book.unknownOrders());
    out.println("peak resting orders: " + book.peakRestingOrders());
    out.println("resting orders: " + book.restingOrders());
    out.println("resting shares: " + book.restingShares());
    out.println("best bid: " + price(book.bestBid()));
    out.println("best ask: " + price(book.bestAsk()));
    out.println("leaked bytes: " + memory.usedBytes());

    out.println("events per second: " + Math.round(1e9 * result.events() / result.elapsedNanos()));
    Histogram latency = result.allocationNanos();
    for (String percentile : PERCENTILES) {
      long nanos = latency.getValueAtPercentile(Double.parseDouble(percentile));
      out.println("allocation latency p" + percentile + ": " + nanos + " ns");
    }
    out.println("allocation latency max: " + latency.getMaxValue() + " ns");
    out.println("peak bytes held: " + memory.peakBytes());
    out.printf(Locale.ROOT, "heap bytes allocated per event: %.2f%n", result.heapBytesPerEvent());
    out.flush();
  }

  private static String price(OptionalLong price) {
    return price.isPresent() ? Long.toString(price.getAsLong()) : "none";
  }
}
