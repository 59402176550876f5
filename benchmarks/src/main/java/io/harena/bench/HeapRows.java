package io.harena.bench;

import io.harena.bench.Lab.Workload;
import io.harena.bench.workload.Replay;
import io.harena.bench.workload.Trace;
import io.harena.concurrent.ArenaOptions;
import io.harena.concurrent.ArenaService;
import io.harena.core.Allocator;
import io.harena.core.HeapFit;
import io.harena.core.HeapOptions;
import io.harena.core.RegionHeap;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The region heap's four strategies on recorded malloc calls: their speed and their packing. */
final class HeapRows {
  private static final Contender MALLOC = Contender.of("malloc", "malloc");
  private static final Contender DEFAULT = contender(HeapFit.SEGREGATED);

  private HeapRows() {}

  private static Contender contender(HeapFit fit) {
    String name = fit.name().toLowerCase(Locale.ROOT);
    return Contender.of("Harena heap, " + name + " fit", "heap-" + name);
  }

  static void run(Lab lab, Report report) {
    List<Contender> contenders =
        Stream.concat(Stream.of(HeapFit.values()).map(HeapRows::contender), Stream.of(MALLOC))
            .toList();
    for (Path file : lab.dataFiles("malloc-traces", "*.trace")) {
      String name = "heap, " + file.getFileName();
      Timings timings = lab.time(Workload.of(name, Replay.class).with("file", file), contenders);
      report.atLeast(name + ": x malloc", timings.speedup(DEFAULT, MALLOC), 1);
      report.noGarbage(timings, DEFAULT);
      if (lab.selects(name + ", packing", DEFAULT)) {
        tabulatePacking(name + ", packing", read(file), report);
      }
    }
  }

  private static Trace read(Path file) {
    try {
      return Trace.read(file);
    } catch (IOException e) {
      throw new UncheckedIOException("cannot read " + file, e);
    }
  }

  private static void tabulatePacking(String name, Trace trace, Report report) {
    // Room for every allocation side by side, so that no strategy is ever short of it.
    long room = IntStream.of(trace.sizes()).mapToLong(size -> size + Long.BYTES).sum();
    ByteBuffer buffer = ByteBuffer.allocateDirect((int) Math.min(room, Allocator.MAX_SIZE));
    Map<Contender, double[]> rows = new LinkedHashMap<>();
    double defaultShare = Double.NaN;
    for (HeapFit fit : HeapFit.values()) {
      Packing packing = replay(trace, HeapOptions.inBuffer(buffer).withFit(fit));
      double share = (double) packing.peakLiveBytes() / packing.spanBytes();
      rows.put(contender(fit), new double[] {packing.peakLiveBytes(), packing.spanBytes(), share});
      defaultShare = fit == HeapFit.SEGREGATED ? share : defaultShare;
    }
    report.table(name, List.of("peak live bytes", "span bytes", "share"), rows);
    report.atLeast(name + ": live at peak / span", defaultShare, 0.9);
  }

  private record Packing(long peakLiveBytes, long spanBytes) {}

  private static Packing replay(Trace trace, HeapOptions options) {
    int[] entries = trace.entries();
    int[] sizes = trace.sizes();
    long[] handles = new long[trace.tableLength()];
    long peak = 0;
    long span = 0;
    try (ArenaService service = ArenaService.builder().manualHousekeeping().build()) {
      RegionHeap heap = service.heap("packing", options, ArenaOptions.defaults());
      for (int step = 0; step < entries.length; step++) {
        if (sizes[step] == Trace.FREE) {
          heap.free(handles[entries[step]]);
        } else {
          long handle = heap.allocate(sizes[step]);
          handles[entries[step]] = handle;
          peak = Math.max(peak, heap.stats().usedBytes());
          span = Math.max(span, heap.offset(handle) + sizes[step]);
        }
      }
    }
    return new Packing(peak, span);
  }
}
