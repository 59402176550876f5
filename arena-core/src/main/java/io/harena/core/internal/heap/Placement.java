package io.harena.core.internal.heap;

import static io.harena.core.internal.heap.BlockRecords.NIL;

import io.harena.core.HeapFit;

/** Chooses the free block for a request, and the place in it. A search that fails gives NIL. */
final class Placement {
  private final BlockRecords records;
  private final FreeBins bins;
  private final Regions regions;
  private final HeapFit fit;
  private final int granule;

  /** Where next fit resumes. First fit leaves it at zero. */
  private long rover;

  Placement(BlockRecords records, FreeBins bins, Regions regions, HeapConfig config) {
    this.records = records;
    this.bins = bins;
    this.regions = regions;
    this.fit = config.fit();
    this.granule = config.granule();
  }

  int choose(int length, int alignment) {
    if (fit == HeapFit.SEGREGATED) {
      return segregated(length, alignment);
    }
    return fit == HeapFit.BEST ? best(length, alignment) : firstFromRover(length, alignment);
  }

  /** Looks at two blocks at most, so it can miss one that only just fits. */
  private int segregated(int length, int alignment) {
    int nearest = shortestCandidate(length);
    if (nearest == NIL || fits(nearest, length, alignment)) {
      return nearest;
    }
    return bins.firstFrom(FreeBins.binSureOf(length + Math.max(0, alignment - granule)));
  }

  /** Returns the smallest block that fits. It misses none. */
  int best(int length, int alignment) {
    int best = NIL;
    for (int block = shortestCandidate(length); block != NIL; block = bins.after(block)) {
      if (best != NIL
          && (records.length(best) == length || records.bin(block) != records.bin(best))) {
        break;
      } else if (fits(block, length, alignment)
          && (best == NIL || records.length(block) < records.length(best))) {
        best = block;
      }
    }
    return best;
  }

  private int firstFromRover(int length, int alignment) {
    int first = NIL;
    long least = Long.MAX_VALUE;
    for (int block = shortestCandidate(length); block != NIL; block = bins.after(block)) {
      // The mask wraps blocks that end before the rover round to the far end.
      long distance = (records.offset(block) + records.length(block) - 1 - rover) & Long.MAX_VALUE;
      if (distance <= least && fits(block, length, alignment)) {
        first = block;
        least = distance;
      }
    }
    if (fit == HeapFit.NEXT && first != NIL) {
      rover = Regions.offsetOf(records.region(first)) + lowStart(first, alignment) + length;
    }
    return first;
  }

  int highest(int length, int alignment) {
    int highest = NIL;
    for (int block = shortestCandidate(length); block != NIL; block = bins.after(block)) {
      if (fits(block, length, alignment)
          && (highest == NIL || records.offset(block) > records.offset(highest))) {
        highest = block;
      }
    }
    return highest;
  }

  int containing(long offset, int length) {
    for (int block = shortestCandidate(length); block != NIL; block = bins.after(block)) {
      long lead = offset - records.offset(block);
      if (lead >= 0 && lead + length <= records.length(block)) {
        return block;
      }
    }
    return NIL;
  }

  private int shortestCandidate(int length) {
    return bins.firstFrom(FreeBins.binOf(length));
  }

  private boolean fits(int block, int length, int alignment) {
    return records.length(block) - padding(block, alignment) >= length;
  }

  /** Returns the bytes from a block's start to its first aligned address. */
  int padding(int block, int alignment) {
    return alignment <= granule ? 0 : -addressBits(block, records.start(block)) & (alignment - 1);
  }

  int lowStart(int block, int alignment) {
    return records.start(block) + padding(block, alignment);
  }

  int highStart(int block, int length, int alignment) {
    int start = records.end(block) - length;
    return start - (addressBits(block, start) & (alignment - 1));
  }

  private int addressBits(int block, int start) {
    return (int) regions.get(records.region(block)).address + start;
  }
}
