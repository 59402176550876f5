package io.harena.core.internal.bump;

import io.harena.core.internal.arena.BumpConfig.Backing;
import io.harena.core.internal.arena.Chunk;
import io.harena.core.internal.arena.ChunkSupply;
import io.harena.core.internal.budget.Request;
import io.harena.core.internal.bump.ChunkStack.Frame;
import io.harena.core.internal.support.Checks;
import io.harena.core.internal.view.BoundBlock;
import io.harena.core.internal.view.Extent;
import io.harena.core.internal.view.RawMemory;

/**
 * The pointer: where the next allocation goes, and how it moves from chunk to chunk.
 *
 * <pre>
 * base &lt;= top &lt;= limit = base + the current chunk's committed bytes     (all addresses)
 * </pre>
 *
 * <p>It knows nothing of who may allocate or of when allocations end; {@link BumpLevels} adds that.
 * Other threads read the counts without synchronizing, and may see them late.
 */
abstract class BumpPointer {
  static final long REFUSED = 0;
  static final int NO_FRAME = -1;
  private static final Extent[] NO_TABLE = new Extent[1];
  private static final Request<BumpPointer> IN_PLACE =
      (pointer, size, alignment) -> pointer.tryMakeRoom(size, alignment, true) ? 1 : 0;
  private static final Request<BumpPointer> IN_NEW_CHUNK =
      (pointer, size, alignment) -> pointer.tryMakeRoom(size, alignment, false) ? 1 : 0;

  /** How hard to try for memory. */
  enum Effort {
    WITHOUT_RECLAIM,
    TRY,
    REQUIRE
  }

  final ChunkSupply supply;
  final ChunkStack chunks;

  long top;
  long limit;
  private long base;
  private Extent[] table = NO_TABLE;
  int current;

  /** Whether a sub-arena is open, so that no chunk may be added. */
  boolean inSubArena;

  private final boolean wipes;

  /** The frame of the allocation that {@link #bumpSlowly} has just made. */
  private int placedIn;

  /** Whether a reclaim callback is running on this thread, in the middle of an allocation. */
  boolean reclaiming;

  long allocations;
  long frees;
  long usedBytes;

  BumpPointer(ChunkSupply supply, long[] states) {
    this.supply = supply;
    this.wipes = supply.account.diagnostics.wipes;
    this.chunks = new ChunkStack(supply, states);
    supply.account.exposeAll(); // To spare allocateAddress a store.
    if (supply.config.backing() == Backing.BUFFER) {
      chunks.push(supply.adoptBuffer());
    }
    switchTo(chunks.size() - 1);
  }

  /** Allocates, and binds {@code block} to live while {@code states[depth] == stamp}. */
  boolean allocate(
      int size, int alignment, BoundBlock block, int depth, long stamp, Effort effort) {
    long start = alignedTop(alignment);
    if (size < 0 || start + size > limit) {
      return allocateSlowly(size, alignment, block, depth, stamp, effort);
    }
    top = start + size;
    count(size);
    block.bind(table, 0, depth, stamp, (int) (start - base), size);

    return true;
  }

  long allocateAddress(int size, int alignment) {
    long start = alignedTop(alignment);
    if (size < 0 || start + size > limit) {
      return bumpSlowly(size, alignment, Effort.REQUIRE);
    }
    top = start + size;
    count(size);
    return start;
  }

  /**
   * Returns where such an allocation would go, without making it. Returns 0 if it needs a new
   * chunk, or if this stack must know of every byte that is written, to wipe or to check it.
   */
  public long peek(int size, int alignment) {
    long start = alignedTop(alignment);
    return wipes || start + size > limit ? 0 : start;
  }

  /**
   * Counts an allocation and its free, so that a stack that is only peeked at is not seen as idle.
   */
  public final void countUseOfPeek() {
    allocations++;
    frees++;
  }

  private long alignedTop(int alignment) {
    int mask = alignment - 1; // An int, or the JIT puts the subtraction on the chain through top.
    return (top + mask) & ~mask;
  }

  private void count(int size) {
    allocations++;
    usedBytes += size;
  }

  private boolean allocateSlowly(
      int size, int alignment, BoundBlock block, int depth, long stamp, Effort effort) {
    long start = bumpSlowly(size, alignment, effort);
    if (start != REFUSED) {
      Frame frame = chunks.get(placedIn);
      block.bind(frame.table, 0, depth, stamp, (int) (start - frame.chunk().address), size);
    }
    return start != REFUSED;
  }

  private long bumpSlowly(int size, int alignment, Effort effort) {
    Checks.size(size);
    if (!makeRoom(size, alignment, effort)) {
      return REFUSED;
    }
    count(size);
    long start = alignedTop(alignment);
    if (start + size <= limit) {
      top = start + size;
      placedIn = current;
      return start;
    }
    // A fresh chunk. Whichever has more room left, it or the current one, is used from here on.
    placedIn = chunks.size() - 1;
    Frame fresh = chunks.get(placedIn);
    fresh.top += size;
    if (current == NO_FRAME || fresh.chunk().capacity - size > limit - top) {
      switchTo(placedIn);
    }
    return fresh.chunk().address;
  }

  /** Commits more of a range, or pushes a chunk without switching to it. */
  final boolean makeRoom(int size, int alignment, Effort effort) {
    boolean inPlace = current != NO_FRAME && supply.config.backing() != Backing.CHUNKS;
    if ((inSubArena || supply.config.backing() != Backing.CHUNKS)
        && !fitsRemaining(size, alignment)) {
      if (effort != Effort.WITHOUT_RECLAIM) {
        String reason =
            inSubArena ? "the sub-arena has %s left" : "it never grows, and has %s left";
        supply.account.refuse(size, reason, remaining(), effort == Effort.REQUIRE);
      }
      return false;
    }
    if (tryMakeRoom(size, alignment, inPlace)) {
      return true;
    } else if (effort == Effort.WITHOUT_RECLAIM) {
      return false;
    }
    if (!inPlace) {
      dropChunksIfUnused();
    }
    reclaiming = true;
    long innermost = suspend();
    try {
      Request<BumpPointer> request = inPlace ? IN_PLACE : IN_NEW_CHUNK;
      return supply.account.allocateReclaiming(
              size, alignment, Math.max(size, 1), effort == Effort.REQUIRE, this, request)
          != 0;
    } finally {
      reclaiming = false;
      resume(innermost);
    }
  }

  /** Gives back a chunk that was only being kept, since it may be what stands in the way. */
  abstract void dropChunksIfUnused();

  /** Refuses all use until {@link #resume}: a callback must not move the pointer under us. */
  abstract long suspend();

  abstract void resume(long innermost);

  private boolean tryMakeRoom(int size, int alignment, boolean inPlace) {
    if (inPlace) {
      return tryCommitTo(alignedTop(alignment) + size);
    }
    int lastCapacity = current == NO_FRAME ? 0 : chunks.get(current).chunk().capacity;
    return chunks.tryPush(size, supply.config.chunkAfter(lastCapacity));
  }

  private boolean tryCommitTo(long end) {
    Chunk chunk = chunks.get(current).chunk();
    boolean committed = supply.tryCommit(chunk, end - base);
    limit = base + chunk.committed;
    return committed;
  }

  /** Bumps through another frame from now on, or through none. */
  final void switchTo(int index) {
    if (index == NO_FRAME) {
      table = NO_TABLE;
      top = 0;
      limit = -1;
    } else {
      Frame frame = chunks.get(index);
      Chunk chunk = frame.chunk();
      table = frame.table;
      base = chunk.address;
      top = frame.top;
      limit = base + chunk.committed;
    }
    current = index;
  }

  /** Goes back to an earlier position, giving up the chunks taken since. */
  final void moveBack(int chunkCount, int frame, long position) {
    if (wipes && frame != NO_FRAME) {
      Chunk chunk = chunks.get(frame).chunk();
      wipe(chunk, position, frame == current ? top : chunk.address + chunk.committed);
    }
    if (frame != current) {
      if (current != NO_FRAME) {
        chunks.get(current).chunk().reached = top - base;
      }
      switchTo(frame);
    }
    if (frame != NO_FRAME) {
      top = position;
    }
    chunks.popTo(chunkCount);
  }

  private static void wipe(Chunk chunk, long from, long to) {
    RawMemory.zero(chunk.memory, (int) (from - chunk.address), (int) (to - from));
  }

  final long remaining() {
    if (current == NO_FRAME) {
      return supply.config.backing() == Backing.RANGE ? supply.config.maxBytes() : 0;
    }
    return base + chunks.get(current).chunk().capacity - top;
  }

  final boolean fitsRemaining(int size, int alignment) {
    boolean hasChunk = current != NO_FRAME || supply.config.backing() == Backing.RANGE;
    return hasChunk && (-top & (alignment - 1)) + size <= remaining();
  }

  /** Gives the latest allocation a new size, where it lies. */
  boolean tryResize(BoundBlock block, long stamp, int size) {
    int index = isLatestIn(current, block, stamp) ? current : chunks.size() - 1;
    if (!isLatestIn(index, block, stamp)) {
      return false;
    }
    Frame frame = chunks.get(index);
    long end = frame.chunk().address + block.offset() + size;
    if ((long) block.offset() + size > frame.chunk().capacity
        || (index == current && end > limit && !tryCommitTo(end))) {
      return false;
    }
    if (index == current) {
      top = end;
    } else {
      frame.top = end;
    }
    if (wipes && size < block.size()) {
      wipe(frame.chunk(), end, end + block.size() - size);
    }
    usedBytes += size - block.size();
    block.resize(size);
    return true;
  }

  /** Frees the latest allocation. */
  boolean tryFree(BoundBlock block, long stamp) {
    if (!tryResize(block, stamp, 0)) {
      return false;
    }
    int last = chunks.size() - 1;
    if (last != current && block.liveExtent() == chunks.get(last).table[0]) {
      chunks.popTo(last); // Its own chunk, which the pointer would never reach again.
    }
    block.end();
    frees++;
    return true;
  }

  /** Counts as freed an allocation that has been copied elsewhere. Its bytes wait for a rewind. */
  void discard(BoundBlock block) {
    usedBytes -= block.size();
    frees++;
  }

  /** Returns the room that an allocation takes, before padding. */
  int footprint(int size, int alignment) {
    return size;
  }

  private boolean isLatestIn(int index, BoundBlock block, long stamp) {
    if (index == NO_FRAME) {
      return false;
    }
    Frame frame = chunks.get(index);
    long end = frame.chunk().address + block.offset() + block.size();
    return block.isSoleViewIn(frame.table[0], stamp) && end == (index == current ? top : frame.top);
  }

  /** Binds {@code target} to the bytes of {@code source}, for another lifetime. */
  void rebind(BoundBlock source, BoundBlock target, int depth, long stamp) {
    int index = chunks.size() - 1;
    while (chunks.get(index).table[0] != source.liveExtent()) {
      index--;
    }
    target.bind(chunks.get(index).table, 0, depth, stamp, source.offset(), source.size());
  }
}
