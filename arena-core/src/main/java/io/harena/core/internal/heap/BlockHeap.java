package io.harena.core.internal.heap;

import static io.harena.core.Allocator.NONE;
import static io.harena.core.internal.heap.BlockRecords.NIL;

import io.harena.core.Allocator;
import io.harena.core.HeapCensus;
import io.harena.core.internal.arena.ChunkSupply;
import io.harena.core.internal.budget.Ledger;
import io.harena.core.internal.diagnostics.Inspection;
import io.harena.core.internal.view.BoundBlock;
import io.harena.core.internal.view.RawMemory;
import java.nio.ByteBuffer;
import java.util.function.LongSupplier;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * Splits and merges blocks. It never runs reclaim: a request that needs more memory than can be had
 * gives {@code NONE}.
 *
 * <p>Between calls, each region's blocks cover it exactly, every free block is in its bin, no two
 * free blocks are neighbours, and no chunk is wholly free.
 */
sealed class BlockHeap permits LockedBlockHeap {
  private final HeapConfig config;
  private final Ledger ledger;
  private final boolean wipes;
  private final ExtentTable extents = new ExtentTable();
  private final BlockRecords records;
  private final FreeBins bins;
  private final Placement placement;
  final Regions regions;

  // Other threads read these for statistics, with no lock, and may find them a little behind.
  long allocations;
  long frees;
  long usedBytes;

  BlockHeap(ChunkSupply supply, HeapConfig config, LongSupplier firstStamps) {
    this.config = config;
    ledger = supply.account.ledger;
    wipes = supply.account.diagnostics.wipes;
    records = new BlockRecords(extents, firstStamps);
    bins = new FreeBins(records);
    regions = new Regions(supply, extents, config);
    placement = new Placement(records, bins, regions, config);
  }

  long tryAllocate(int size, int alignment, boolean high) {
    return hasRecords() ? tryAllocate(config.lengthFor(size), size, alignment, high) : NONE;
  }

  private long tryAllocate(int length, int size, int alignment, boolean high) {
    int block = high ? placement.highest(length, alignment) : placement.choose(length, alignment);
    return block != NIL
        ? place(block, length, size, alignment, high)
        : tryGrow(length, size, alignment, high);
  }

  /** Tells whether the heap, which must be open, can describe the blocks of one more operation. */
  boolean hasRecords() {
    ledger.ensureOpen();
    return records.ensureRoom();
  }

  private long tryGrow(int length, int size, int alignment, boolean high) {
    int region = regions.tryOpenChunk(length);
    if (region == Regions.REFUSED) {
      // The bounded search can miss a block that only just fits, so look at all before refusing.
      int missed = placement.best(length, alignment);
      return missed == NIL ? NONE : place(missed, length, size, alignment, high);
    }
    int whole = cover(region);
    int taken = regions.needsOwnChunk(length) ? records.length(whole) : length;
    return place(whole, taken, size, alignment, high);
  }

  private int cover(int region) {
    int block = records.create(region, 0, regions.get(region).length, NIL, NIL);
    bins.add(block);
    return block;
  }

  private long place(int free, int length, int size, int alignment, boolean high) {
    int start =
        high ? placement.highStart(free, length, alignment) : placement.lowStart(free, alignment);
    return issue(carve(free, start, length), size, alignment);
  }

  /** Takes a range out of a free block, and returns its record. */
  private int carve(int free, int start, int length) {
    int rest = records.length(free) - length;
    if (rest == 0 || start != records.start(free)) {
      bins.remove(free);
      return cutDown(free, start, length);
    }
    // The rest keeps the record, and so most often its place in a bin.
    int block = records.create(records.region(free), start, length, records.below(free), free);
    records.setRange(free, start + length, rest);
    bins.update(free);
    return block;
  }

  /**
   * Bins what lies outside a range of an unbinned block. Neither piece may have a free neighbour.
   */
  private int cutDown(int whole, int start, int length) {
    int block = whole;
    if (start != records.start(whole)) {
      block = records.split(whole, start - records.start(whole));
      bins.add(whole);
    }
    if (length != records.length(block)) {
      bins.add(records.split(block, length));
    }
    return block;
  }

  private long issue(int block, int size, int alignment) {
    allocations++;
    usedBytes += size;
    return records.issue(block, size, alignment);
  }

  private void revoke(int block) {
    frees++;
    usedBytes -= records.size(block);
    records.revoke(block);
  }

  void free(long handle) {
    int block = live(handle);
    revoke(block);
    release(block);
  }

  /** Merges an unbinned block with its free neighbours, and bins the result. */
  private void release(int block) {
    wipe(block, records.start(block));
    int below = records.below(block);
    int above = records.above(block);
    int merged = block;
    if (records.isFree(below)) {
      absorbFreeAbove(block);
      records.absorbAbove(below);
      merged = below;
      bins.update(merged);
    } else if (records.isFree(above)) {
      records.absorbBelow(above);
      merged = above;
      bins.update(merged);
    } else {
      bins.add(block);
    }
    if (records.fillsRegion(merged)) {
      giveUpIfChunk(merged);
    }
  }

  private void wipe(int block, int from) {
    if (wipes && from < records.end(block)) {
      RawMemory.zero(memoryOf(block), from, records.end(block) - from);
    }
  }

  private void absorbFreeAbove(int block) {
    int above = records.above(block);
    if (records.isFree(above)) {
      bins.remove(above);
      records.absorbAbove(block);
    }
  }

  private void giveUpIfChunk(int whole) {
    int region = records.region(whole);
    if (regions.isChunk(region)) {
      bins.remove(whole);
      records.discard(whole);
      regions.giveUp(region);
    }
  }

  long tryReallocate(long handle, int size) {
    int block = live(handle);
    int length = config.lengthFor(size);
    int have = records.length(block);
    boolean hasRecords = records.ensureRoom();
    if (length <= have && (size >= records.size(block) || !hasRecords)) {
      return resize(block, records.start(block), have, size); // It keeps any room to grow into.
    } else if (!hasRecords) {
      return NONE;
    } else if (length <= have && hasOwnChunk(block)) {
      // Lending out the tail would let a small block pin the chunk, so keep all of it or move.
      long moved = length > have / 2 ? NONE : tryMove(handle, length, size);
      return moved != NONE ? moved : resize(block, records.start(block), have, size);
    }
    int above = records.above(block);
    int end = records.end(records.isFree(above) ? above : block);
    if (length <= end - records.start(block)) {
      return resize(block, records.start(block), length, size);
    }
    int below = records.below(block);
    int alignment = records.alignment(block);
    if (records.isFree(below)
        && length <= end - records.start(below) - placement.padding(below, alignment)) {
      return resize(block, placement.lowStart(below, alignment), length, size);
    }
    int roomy = regions.withRoomToGrow(length);
    long moved = roomy > length ? tryMove(handle, roomy, size) : NONE;
    return moved != NONE ? moved : tryMove(handle, length, size);
  }

  private boolean hasOwnChunk(int block) {
    return records.fillsRegion(block)
        && regions.isChunk(records.region(block))
        && regions.needsOwnChunk(records.length(block));
  }

  /** Gives a live block another range within itself and its free neighbours. */
  private long resize(int block, int start, int length, int size) {
    int alignment = records.alignment(block);
    boolean slides = start != records.start(block);
    if (slides) {
      ByteBuffer memory = memoryOf(block);
      memory.put(start, memory, records.start(block), records.size(block));
      bins.remove(records.below(block));
      records.absorbBelow(block);
    }
    if (slides || size < records.size(block)) {
      wipe(block, start + Math.min(size, records.size(block)));
    }
    revoke(block);
    absorbFreeAbove(block);
    return issue(cutDown(block, start, length), size, alignment);
  }

  private long tryMove(long handle, int length, int size) {
    int from = records.find(handle);
    long moved = tryAllocate(length, size, records.alignment(from), false);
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
    int block = live(handle);
    int size = records.size(block);
    int end = config.checkPart(size, index, length);
    if (!records.ensureRoom()) {
      return false;
    }
    int alignment = records.alignment(block);
    revoke(block);
    int part = index == 0 ? block : records.split(block, index);
    int tail = end == size ? NIL : records.split(part, length);
    remains[0] = index == 0 ? NONE : issue(block, index, alignment);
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
    int block = live(handle);
    extents.bind(
        view, records.region(block), block, handle, records.start(block), records.size(block));
  }

  UnsafeBuffer wrap(long handle, UnsafeBuffer buffer) {
    int block = live(handle);
    return RawMemory.wrap(forUsers(block), records.start(block), records.size(block), buffer);
  }

  ByteBuffer asByteBuffer(long handle) {
    int block = live(handle);
    return RawMemory.slice(forUsers(block), records.start(block), records.size(block));
  }

  private ByteBuffer forUsers(int block) {
    return regions.get(records.region(block)).memory.expose();
  }

  void zero(long handle) {
    int block = live(handle);
    RawMemory.zero(memoryOf(block), records.start(block), records.size(block));
  }

  HeapCensus census() {
    ledger.ensureOpen();
    return Census.of(records, bins, regions.count());
  }

  void inspect(Inspection inspection) {
    new HeapWalk(records, bins, regions, inspection).run(allocations - frees, usedBytes);
  }

  private ByteBuffer memoryOf(int block) {
    return regions.get(records.region(block)).memory.buffer;
  }

  private int live(long handle) {
    ledger.ensureOpen();
    int block = records.find(handle);
    if (block == NIL) {
      throw ledger.notLive(handle);
    }
    return block;
  }
}
