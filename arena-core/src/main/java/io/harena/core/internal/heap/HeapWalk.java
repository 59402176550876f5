package io.harena.core.internal.heap;

import io.harena.core.internal.diagnostics.Inspection;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;

/** Lists a heap's spans in order, and checks the invariants of {@link SpanHeap} on the way. */
record HeapWalk(SpanRecords records, FreeBins bins, Regions regions, Inspection inspection) {
  void run(long liveAllocations, long usedBytes) {
    int[] live = IntStream.range(0, records.capacity()).filter(records::isLive).toArray();
    IntStream free =
        IntStream.iterate(bins.firstFrom(0), span -> span != SpanRecords.NIL, bins::after)
            .limit(records.capacity());
    List<Integer> all =
        IntStream.concat(IntStream.of(live), free)
            .boxed()
            .sorted(Comparator.comparingLong(records::offset))
            .toList();
    int previous = SpanRecords.NIL;
    for (int span : all) {
      boolean first =
          previous == SpanRecords.NIL || records.region(previous) != records.region(span);
      visit(span, first ? SpanRecords.NIL : previous);
      previous = span;
    }
    inspection.requireEqual(
        "regions", all.stream().map(records::region).distinct().count(), regions.count());
    inspection.requireEqual("live blocks", live.length, liveAllocations);
    inspection.requireEqual(
        "used bytes", IntStream.of(live).mapToLong(records::size).sum(), usedBytes);
  }

  private void visit(int span, int below) {
    boolean free = records.isFree(span);
    inspection.describe(
        "block at %d: %d bytes, %s",
        records.offset(span), records.length(span), free ? "free" : "used");
    require(records.below(span) == below, span, "is not linked to the one below");
    require(
        records.start(span) == (below == SpanRecords.NIL ? 0 : records.end(below)),
        span,
        "leaves a gap or overlaps");
    require(
        below == SpanRecords.NIL || records.above(below) == span,
        span,
        "is not linked from the one below");
    require(
        (records.above(span) == SpanRecords.NIL)
            == (records.end(span) == regions.get(records.region(span)).length),
        span,
        "disagrees with its region's end");
    if (free) {
      require(!records.isFree(below), span, "was not merged");
      require(
          records.bin(span) == FreeBins.binOf(records.length(span)), span, "is in the wrong bin");
    } else {
      require(records.size(span) <= records.length(span), span, "is shorter than its size");
    }
  }

  private void require(boolean holds, int span, String fault) {
    inspection.require(holds, "the block at", records.offset(span), fault);
  }
}
