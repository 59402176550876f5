package io.harena.core.internal.heap;

import static io.harena.core.Allocator.NONE;
import static io.harena.core.internal.heap.SpanRecords.NIL;

import io.harena.core.Allocator;
import io.harena.core.HeapCensus;
import io.harena.core.internal.arena.ChunkSupply;
import io.harena.core.internal.budget.Ledger;
import io.harena.core.internal.diagnostics.Inspection;
import io.harena.core.internal.view.BoundBlock;
import io.harena.core.internal.view.RawMemory;
import java.nio.ByteBuffer;
import java.util.IntSummaryStatistics;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * Splits and merges <em>spans</em>: the free and live pieces of a region, which the API and
 * messages call blocks. It never runs reclaim: a request that needs more memory than can be had
 * gives {@code NONE}.
 *
 * <p>Between calls, each region's spans cover it exactly, every free span is in its bin, no two
 * free spans are neighbours, and no chunk is wholly free.
 */
sealed class SpanHeap permits LockedSpanHeap {
  private final HeapConfig config;
  private final Ledger ledger;
  private final boolean wipes;
  private final ExtentTable extents = new ExtentTable();
  private final SpanRecords records;
  private final FreeBins bins;
  private final Placement placement;
  final Regions regions;
  final RecordPages pages;

  // Other threads read these for statistics, with no lock, and may find them a little behind.
  long allocations;
  long frees;
  long usedBytes;

  SpanHeap(ChunkSupply supply, HeapConfig config, LongSupplier firstStamps) {
    this.config = config;
    ledger = supply.account.ledger;
    wipes = supply.account.diagnostics.wipes;
    regions = new Regions(supply, extents, config);
    pages = new RecordPages(extents, firstStamps);
    records = new SpanRecords(pages, regions);
    bins = new FreeBins(records);
    placement = new Placement(records, bins, regions, config);
  }

  long tryAllocate(int size, int alignment, Way way) {
    return hasRecords() ? tryAllocate(config.lengthFor(size), size, alignment, way) : NONE;
  }

  private long tryAllocate(int length, int size, int alignment, Way way) {
    int span =
        way == Way.HIGH
            ? placement.highest(length, alignment)
            : placement.choose(length, alignment);
    return span != NIL
        ? place(span, length, size, alignment, way)
        : tryGrow(length, size, alignment, way);
  }

  /** Tells whether the heap, which must be open, can describe the spans of one more operation. */
  boolean hasRecords() {
    ledger.ensureOpen();
    return pages.ensureRoom();
  }

  private long tryGrow(int length, int size, int alignment, Way way) {
    int region = regions.tryOpenChunk(length);
    if (region == Regions.REFUSED) {
      // The bounded search can miss a span that only just fits, so look at all before refusing.
      int missed = placement.best(length, alignment);
      return missed == NIL ? NONE : place(missed, length, size, alignment, way);
    }
    int whole = cover(region);
    int taken = regions.needsOwnChunk(length) ? records.length(whole) : length;
    return place(whole, taken, size, alignment, way);
  }

  private int cover(int region) {
    int span = records.create(region, 0, regions.get(region).length, NIL, NIL);
    bins.add(span);
    return span;
  }

  private long place(int free, int length, int size, int alignment, Way way) {
    int start =
        way == Way.HIGH
            ? placement.highStart(free, length, alignment)
            : placement.lowStart(free, alignment);
    if (way == Way.ZEROED) {
      regionOf(free).zero(start, start + size);
    }
    return issue(carve(free, start, length), size, alignment);
  }

  /** Takes a range out of a free span, and returns its record. */
  private int carve(int free, int start, int length) {
    int rest = records.length(free) - length;
    if (rest == 0 || start != records.start(free)) {
      bins.remove(free);
      return cutDown(free, start, length);
    }
    // The rest keeps the record, and so most often its place in a bin.
    int span = records.create(records.region(free), start, length, records.below(free), free);
    records.setRange(free, start + length, rest);
    bins.update(free);
    return span;
  }

  /**
   * Bins what lies outside a range of an unbinned span. Neither piece may have a free neighbour.
   */
  private int cutDown(int whole, int start, int length) {
    assert start >= records.start(whole) && start + length <= records.end(whole);
    int span = whole;
    if (start != records.start(whole)) {
      span = records.split(whole, start - records.start(whole));
      bins.add(whole);
    }
    if (length != records.length(span)) {
      bins.add(records.split(span, length));
    }
    return span;
  }

  private long issue(int span, int size, int alignment) {
    allocations++;
    usedBytes += size;
    regionOf(span).noteUse(records.start(span), records.end(span));
    return records.issue(span, size, alignment);
  }

  private void revoke(int span) {
    frees++;
    usedBytes -= records.size(span);
    records.revoke(span);
  }

  void free(long handle) {
    int span = live(handle);
    revoke(span);
    release(span);
  }

  /** Merges an unbinned span with its free neighbours, and bins the result. */
  private void release(int span) {
    wipe(span, records.start(span));
    int below = records.below(span);
    int above = records.above(span);
    int merged = span;
    if (records.isFree(below)) {
      absorbFreeAbove(span);
      records.absorbAbove(below);
      merged = below;
      bins.update(merged);
    } else if (records.isFree(above)) {
      records.absorbBelow(above);
      merged = above;
      bins.update(merged);
    } else {
      bins.add(span);
    }
    assert !records.isFree(records.below(merged)) && !records.isFree(records.above(merged));
    if (records.fillsRegion(merged)) {
      giveUpIfChunk(merged);
    }
  }

  private void wipe(int span, int from) {
    if (wipes && from < records.end(span)) {
      RawMemory.zero(memoryOf(span), from, records.end(span) - from);
    }
  }

  private void absorbFreeAbove(int span) {
    int above = records.above(span);
    if (records.isFree(above)) {
      bins.remove(above);
      records.absorbAbove(span);
    }
  }

  private void giveUpIfChunk(int whole) {
    int region = records.region(whole);
    if (regions.isChunk(region)) {
      bins.remove(whole);
      pages.giveLast(regions.get(region), whole);
      regions.giveUp(region);
    }
  }

  long tryReallocate(long handle, int size) {
    int span = live(handle);
    int length = config.lengthFor(size);
    int have = records.length(span);
    boolean hasRecords = pages.ensureRoom();
    if (length <= have && (size >= records.size(span) || !hasRecords)) {
      return resize(span, records.start(span), have, size); // It keeps any room to grow into.
    } else if (!hasRecords) {
      return NONE;
    } else if (length <= have && hasOwnChunk(span)) {
      // Lending out the tail would let a small span pin the chunk, so keep all of it or move.
      long moved = length > have / 2 ? NONE : tryMove(handle, length, size);
      return moved != NONE ? moved : resize(span, records.start(span), have, size);
    }
    int above = records.above(span);
    int end = records.end(records.isFree(above) ? above : span);
    if (length <= end - records.start(span)) {
      return resize(span, records.start(span), length, size);
    }
    int below = records.below(span);
    int alignment = records.alignment(span);
    if (records.isFree(below)
        && length <= end - records.start(below) - placement.padding(below, alignment)) {
      return resize(span, placement.lowStart(below, alignment), length, size);
    }
    int roomy = regions.withRoomToGrow(length);
    long moved = roomy > length ? tryMove(handle, roomy, size) : NONE;
    return moved != NONE ? moved : tryMove(handle, length, size);
  }

  private boolean hasOwnChunk(int span) {
    return records.fillsRegion(span)
        && regions.isChunk(records.region(span))
        && regions.needsOwnChunk(records.length(span));
  }

  /** Gives a live span another range within itself and its free neighbours. */
  private long resize(int span, int start, int length, int size) {
    int alignment = records.alignment(span);
    boolean slides = start != records.start(span);
    if (slides) {
      ByteBuffer memory = memoryOf(span);
      memory.put(start, memory, records.start(span), records.size(span));
      bins.remove(records.below(span));
      records.absorbBelow(span);
    }
    if (slides || size < records.size(span)) {
      wipe(span, start + Math.min(size, records.size(span)));
    }
    revoke(span);
    absorbFreeAbove(span);
    return issue(cutDown(span, start, length), size, alignment);
  }

  private long tryMove(long handle, int length, int size) {
    int from = records.find(handle);
    long moved = tryAllocate(length, size, records.alignment(from), Way.PLAIN);
    if (moved != NONE) {
      int to = records.find(moved);
      int kept = Math.min(size, records.size(from));
      memoryOf(to).put(records.start(to), memoryOf(from), records.start(from), kept);
      free(handle);
    }
    return moved;
  }

  long tryAllocateAt(long offset, int size) {
    boolean hasRecords = hasRecords();
    int length = config.lengthFor(size);
    config.checkGranular("offset", offset);
    regions.checkRange(offset, length);
    int free = hasRecords ? placement.containing(offset, length) : NIL;
    return free == NIL
        ? NONE
        : issue(carve(free, (int) offset, length), size, Allocator.DEFAULT_ALIGNMENT);
  }

  /** Returns false, having changed nothing, if there are no records for the remains. */
  boolean tryFreePart(long handle, int index, int length, long[] remains) {
    int span = live(handle);
    int size = records.size(span);
    int end = config.checkPart(size, index, length);
    if (!pages.ensureRoom()) {
      return false;
    }
    int alignment = records.alignment(span);
    revoke(span);
    int part = index == 0 ? span : records.split(span, index);
    int tail = end == size ? NIL : records.split(part, length);
    remains[0] = index == 0 ? NONE : issue(span, index, alignment);
    remains[1] =
        tail == NIL
            ? NONE
            : issue(tail, size - end, Math.min(alignment, Integer.lowestOneBit(end)));
    release(part);
    return true;
  }

  /** Returns the new region's number, or {@link Regions#REFUSED}. */
  int tryAddRegion(ByteBuffer buffer) {
    int region = hasRecords() ? regions.tryOpenBuffer(buffer) : Regions.REFUSED;
    if (region != Regions.REFUSED) {
      cover(region);
    }
    return region;
  }

  boolean owns(long handle) {
    return !ledger.isClosed() && records.find(handle) != NIL;
  }

  int size(long handle) {
    return records.size(live(handle));
  }

  long offset(long handle) {
    return records.offset(live(handle));
  }

  void view(long handle, BoundBlock view) {
    int span = live(handle);
    extents.bind(view, span, handle, records.start(span), records.size(span));
  }

  UnsafeBuffer wrap(long handle, UnsafeBuffer buffer) {
    int span = live(handle);
    return RawMemory.wrap(forUsers(span), records.start(span), records.size(span), buffer);
  }

  ByteBuffer asByteBuffer(long handle) {
    int span = live(handle);
    return RawMemory.slice(forUsers(span), records.start(span), records.size(span));
  }

  private ByteBuffer forUsers(int span) {
    return regionOf(span).memory.expose();
  }

  long address(long handle) {
    int span = live(handle);
    Regions.Region region = regionOf(span);
    region.memory.expose();
    return region.address + records.start(span);
  }

  HeapCensus census() {
    ledger.ensureOpen();
    return Census.of(records, bins, regions.count());
  }

  void inspect(Inspection inspection) {
    new HeapWalk(records, bins, regions, inspection).run(allocations - frees, usedBytes);
  }

  private ByteBuffer memoryOf(int span) {
    return regionOf(span).memory.buffer;
  }

  private Regions.Region regionOf(int span) {
    return regions.get(records.region(span));
  }

  private int live(long handle) {
    ledger.ensureOpen();
    int span = records.find(handle);
    if (span == NIL) {
      throw ledger.notLive(handle);
    }
    return span;
  }

  /** The one {@link HeapCensus}. */
  private record Census(
      int regions,
      long totalBytes,
      long freeBytes,
      int freeBlocks,
      int allocatedBlocks,
      int largestFreeBytes,
      int smallestFreeBytes,
      int largestAllocatedBytes,
      int smallestAllocatedBytes)
      implements HeapCensus {

    static Census of(SpanRecords records, FreeBins bins, int regions) {
      IntSummaryStatistics free =
          IntStream.iterate(bins.firstFrom(0), span -> span != NIL, bins::after)
              .map(records::length)
              .summaryStatistics();
      IntSummaryStatistics live =
          IntStream.range(0, records.capacity())
              .filter(records::isLive)
              .map(records::length)
              .summaryStatistics();
      return new Census(
          regions,
          free.getSum() + live.getSum(),
          free.getSum(),
          (int) free.getCount(),
          (int) live.getCount(),
          largest(free),
          smallest(free),
          largest(live),
          smallest(live));
    }

    private static int largest(IntSummaryStatistics lengths) {
      return lengths.getCount() == 0 ? 0 : lengths.getMax();
    }

    private static int smallest(IntSummaryStatistics lengths) {
      return lengths.getCount() == 0 ? 0 : lengths.getMin();
    }
  }
}
