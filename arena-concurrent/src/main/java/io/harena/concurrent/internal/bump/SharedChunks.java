package io.harena.concurrent.internal.bump;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.harena.concurrent.internal.thread.CacheGate;
import io.harena.concurrent.internal.thread.Threads;
import io.harena.core.internal.arena.BumpConfig.Backing;
import io.harena.core.internal.arena.Chunk;
import io.harena.core.internal.arena.ChunkSupply;
import io.harena.core.internal.support.AtomicIdSet;
import io.harena.core.internal.support.AtomicWords;
import io.harena.core.internal.support.SlowPathLock;
import io.harena.core.internal.support.StackRoom;
import io.harena.core.internal.view.Extent;
import java.util.Comparator;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.concurrent.atomic.AtomicLong;
import org.agrona.BitUtil;
import org.jspecify.annotations.Nullable;

/**
 * Hands TLABs of chunks to the threads of a {@link SharedBumpArena}.
 *
 * <p>Each reset starts a new <em>epoch</em>. A slab's position and the epoch that it belongs to are
 * one word, so a CAS cannot carry a TLAB from one epoch into another. A thread that is an epoch
 * behind may still get a TLAB, but only one stamped with its old epoch, in which nothing is live.
 *
 * <p>A slab is stamped before its id joins {@link #inUse}; that add pairs with the search in {@link
 * #reset}, which leaves alone what the new epoch has already taken. The lock keeps resets apart and
 * lets one thread at a time go to the source.
 *
 * <p>A thread may take a spare chunk without the lock. Until it has added it to {@link #inUse}, the
 * chunk is neither spare nor in use. A reset or a refusal would miss it, so both keep new starters
 * out and wait for the others before they take the lock.
 */
final class SharedChunks {
  private static final int POSITION_BITS = 31;
  private static final long POSITION_MASK = (1L << POSITION_BITS) - 1;
  private static final int MAX_TLAB_BYTES = 32 << 10;

  /** TLABs shrink as a slab fills, so that little is left stranded with other threads. */
  private static final int TLABS_PER_REMAINDER = 16;

  private static final long NO_STARTERS = 1L << Integer.SIZE;

  /** A chunk as this arena uses it. */
  static final class Slab {
    final Chunk chunk;
    final Extent[] table;
    private final AtomicLong next = new AtomicLong();

    /** Its room when it joined {@link #byRoom}. Room only shrinks within an epoch. */
    private long rankedRoom;

    Slab(Chunk chunk, long[] epochWord) {
      this.chunk = chunk;
      this.table = new Extent[] {new Extent(epochWord)};
      table[0].setMemory(chunk.segmentMemory);
    }

    private long room() {
      return chunk.capacity - (next.get() & POSITION_MASK);
    }
  }

  /** Addresses from {@code top} to {@code limit} that one thread has alone. */
  static class Tlab extends CacheGate {
    long epoch;
    long top;
    long limit = -1;
    long base;
    int chunkId;
    Extent[] table = new Extent[1];
  }

  /** The one state word of every block. */
  final long[] epochWord = {1};

  private final ChunkSupply supply;
  private final boolean fixed;
  private final AtomicIdSet inUse = new AtomicIdSet();

  /** Slabs started with most of their room left. Only a hint: a cut checks the epoch. */
  private final AtomicIdSet roomy = new AtomicIdSet();

  private final SlowPathLock lock = new SlowPathLock();

  /** Slabs of this epoch that have yet to join {@link #byRoom}, which only a refusal needs. */
  private final AtomicIdSet unranked = new AtomicIdSet();

  /** The other slabs of this epoch, roomiest first. */
  @GuardedBy("lock")
  private final Queue<Slab> byRoom =
      new PriorityQueue<>(1, Comparator.comparingLong(slab -> -slab.rankedRoom));

  /** In the low half, threads that are starting a spare; in the high, those that keep them out. */
  private final AtomicLong starters = new AtomicLong();

  private volatile @Nullable Slab current;

  SharedChunks(ChunkSupply supply) {
    this.supply = supply;
    this.fixed = supply.config.backing() == Backing.BUFFER;
    if (fixed) {
      Slab only = new Slab(supply.adoptBuffer(), epochWord);
      only.next.set(word(epoch(), 0));
      current = only;
    }
  }

  long epoch() {
    return AtomicWords.getAcquire(epochWord, 0);
  }

  /** The epoch keeps its low 33 bits: a thread would have to stall for that many resets. */
  private static long word(long epoch, long position) {
    return epoch << POSITION_BITS | position;
  }

  private static boolean isOf(long epoch, long word) {
    return (word & ~POSITION_MASK) == word(epoch, 0);
  }

  /** Gives {@code tlab} room for an allocation, in its epoch or a later one. Runs no reclaim. */
  boolean tryRefill(Tlab tlab, int size, int alignment) {
    supply.account.ledger.ensureOpen();
    if (tryCut(current, tlab, size, alignment)
        || tryCutRoomy(tlab, size, alignment)
        || (!fixed && tryStartSpare(tlab, size, alignment))) {
      return true;
    }
    lock.approach();
    try {
      synchronized (lock) { // Also waits out a reset, after which there is room again.
        if (tryGrow(tlab, size, alignment)) {
          return true;
        } else if (fixed) {
          return false;
        }
      }
    } finally {
      lock.leave();
    }
    keepStartersOut();
    try {
      lock.approach();
      try {
        synchronized (lock) {
          return tryGrow(tlab, size, alignment) || tryCutAny(tlab, size, alignment);
        }
      } finally {
        lock.leave();
      }
    } finally {
      letStartersIn();
    }
  }

  @GuardedBy("lock")
  private boolean tryGrow(Tlab tlab, int size, int alignment) {
    Slab last = current;
    int wanted = supply.config.chunkAfter(last == null ? 0 : last.chunk.capacity);
    return tryCut(last, tlab, size, alignment)
        || (!fixed
            && (tryStart(supply.takeSpare(size), tlab, size, alignment)
                || tryStart(supply.takeNew(size, wanted), tlab, size, alignment)));
  }

  /** Threads that miss together each start a slab, and only one of those becomes current. */
  private boolean tryCutRoomy(Tlab tlab, int size, int alignment) {
    for (int id; (id = roomy.next(0)) != AtomicIdSet.NONE; roomy.remove(id)) {
      if (tryMakeCurrent(slabOf(id), tlab, size, alignment)) {
        return true;
      }
    }
    return false;
  }

  private boolean tryStartSpare(Tlab tlab, int size, int alignment) {
    long seen;
    do {
      seen = starters.get();
      if (seen >= NO_STARTERS) {
        return false;
      }
    } while (!starters.compareAndSet(seen, seen + 1));
    try {
      return tryStart(supply.takeSpare(size), tlab, size, alignment);
    } finally {
      starters.decrementAndGet();
    }
  }

  /**
   * Returns once no thread is in {@link #tryStartSpare}, which none enters until {@link
   * #letStartersIn}. Hold no lock, unless this thread is keeping them out already.
   */
  void keepStartersOut() {
    StackRoom.forSlowPath();
    starters.addAndGet(NO_STARTERS);
    awaitStarters();
  }

  private void awaitStarters() {
    while ((int) starters.get() > 0) {
      Threads.letOthersFinish();
    }
  }

  void letStartersIn() {
    long left = starters.addAndGet(-NO_STARTERS);
    assert left >= 0 : "starters were not being kept out";
  }

  /**
   * The last look before a refusal, with starters kept out. A slab that a racing one displaced may
   * be nearly empty. Every slab ends on a page, so a request that does not fit the roomiest fits
   * none, except perhaps the one in which its thread has a remainder.
   */
  @GuardedBy("lock")
  private boolean tryCutAny(Tlab tlab, int size, int alignment) {
    for (int id; (id = unranked.next(0)) != AtomicIdSet.NONE; unranked.remove(id)) {
      Slab slab = slabOf(id);
      if (slab != null) {
        rank(slab);
      }
    }
    for (Slab slab; (slab = byRoom.peek()) != null; rank(byRoom.remove())) {
      if (tryMakeCurrent(slab, tlab, size, alignment)) {
        return true;
      } else if (slab.room() == slab.rankedRoom) {
        break;
      }
    }
    return tryMakeCurrent(slabOf(tlab.chunkId), tlab, size, alignment);
  }

  @GuardedBy("lock")
  private void rank(Slab slab) {
    slab.rankedRoom = slab.room();
    byRoom.add(slab);
  }

  private boolean tryMakeCurrent(@Nullable Slab slab, Tlab tlab, int size, int alignment) {
    boolean cut = tryCut(slab, tlab, size, alignment);
    if (cut) {
      current = slab;
    }
    return cut;
  }

  private @Nullable Slab slabOf(int id) {
    Chunk chunk = supply.byId(id);
    return chunk != null && chunk.attachment instanceof Slab slab ? slab : null;
  }

  private boolean tryCut(@Nullable Slab slab, Tlab tlab, int size, int alignment) {
    while (true) {
      long epoch = epoch();
      long word = slab == null ? 0 : slab.next.get();
      if (slab == null || !isOf(epoch, word)) {
        return false;
      }
      long address = slab.chunk.address;
      long free = address + (word & POSITION_MASK);
      // A thread that cut last carries on from its own remainder.
      long from =
          tlab.epoch == epoch && tlab.table == slab.table && tlab.limit == free ? tlab.top : free;
      long needed = BitUtil.align(from, (long) alignment) + size - address;
      if (needed > slab.chunk.capacity) {
        return false;
      }
      long end = Math.max(needed, word & POSITION_MASK);
      end += extra(slab, end, size, alignment);
      assert end <= slab.chunk.capacity;
      if (slab.next.compareAndSet(word, word(epoch, end))) {
        give(tlab, slab, epoch, from, address + end);
        return true;
      }
    }
  }

  /**
   * Returns the TLAB's bytes beyond this allocation. That is a multiple of the aligned size, so
   * that more allocations of the same size leave no unusable tail.
   */
  private static long extra(Slab slab, long position, int size, int alignment) {
    long share = Math.min(MAX_TLAB_BYTES, (slab.chunk.capacity - position) / TLABS_PER_REMAINDER);
    return share - share % BitUtil.align(Math.max(1L, size), (long) alignment);
  }

  private boolean tryStart(@Nullable Chunk chunk, Tlab tlab, int size, int alignment) {
    if (chunk == null) {
      return false;
    }
    Slab slab = chunk.attachment instanceof Slab known ? known : new Slab(chunk, epochWord);
    chunk.attachment = slab;
    long epoch = epoch();
    long end = size + extra(slab, size, size, alignment);
    slab.next.set(word(epoch, end));
    inUse.add(chunk.id);
    unranked.add(chunk.id);
    if (end <= chunk.capacity / 2) {
      roomy.add(chunk.id);
    }
    if (chunk.capacity - end >= roomInCurrent(epoch)) { // An oversized one does not displace it.
      current = slab;
    }
    give(tlab, slab, epoch, chunk.address, chunk.address + end);
    return true;
  }

  long roomInCurrent(long epoch) {
    Slab slab = current;
    long word = slab == null ? 0 : slab.next.get();
    return slab != null && isOf(epoch, word) ? slab.chunk.capacity - (word & POSITION_MASK) : 0;
  }

  private static void give(Tlab tlab, Slab slab, long epoch, long top, long limit) {
    assert slab.chunk.address <= top && top <= limit;
    tlab.epoch = epoch;
    tlab.table = slab.table;
    tlab.chunkId = slab.chunk.id;
    tlab.base = slab.chunk.address;
    tlab.top = top;
    tlab.limit = limit;
  }

  /** Ends every allocation. After this only a thread that was racing can touch the chunks. */
  long endEpoch() {
    return AtomicWords.add(epochWord, 0, 1) + 1;
  }

  void reset() {
    keepStartersOut();
    try {
      lock.approach();
      try {
        synchronized (lock) {
          Slab last = current;
          if (fixed && last != null) {
            long epoch = endEpoch();
            supply.wipe(last.chunk);
            last.next.set(word(epoch, 0));
            return;
          }
          current = null;
          byRoom.clear();
          long epoch = endEpoch();
          for (int id = inUse.next(0); id != AtomicIdSet.NONE; id = inUse.next(id + 1)) {
            Slab slab = slabOf(id);
            if (slab != null && !isOf(epoch, slab.next.get())) {
              inUse.remove(id);
              unranked.remove(id);
              supply.wipe(slab.chunk);
              supply.give(slab.chunk);
            }
          }
        }
      } finally {
        lock.leave();
      }
    } finally {
      letStartersIn();
    }
  }

  /** Lets go of the chunks, after {@link #endEpoch}. */
  void close(boolean rawViewsEnded) {
    keepStartersOut();
    try {
      lock.approach();
      try {
        synchronized (lock) {
          current = null;
          byRoom.clear();
          supply.retireInUse(rawViewsEnded);
        }
      } finally {
        lock.leave();
      }
    } finally {
      letStartersIn();
    }
  }
}
