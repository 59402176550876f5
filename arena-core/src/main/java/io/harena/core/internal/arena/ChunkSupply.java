package io.harena.core.internal.arena;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.harena.core.BumpOptions;
import io.harena.core.MemorySource;
import io.harena.core.MemorySource.Segment;
import io.harena.core.internal.arena.BumpConfig.Backing;
import io.harena.core.internal.budget.Reclaimable;
import io.harena.core.internal.diagnostics.Inspection;
import io.harena.core.internal.source.OwnedSegment;
import io.harena.core.internal.source.OwnedSegment.Mapped;
import io.harena.core.internal.support.AtomicIdSet;
import io.harena.core.internal.support.Checks;
import io.harena.core.internal.support.IdTable;
import io.harena.core.internal.support.Log;
import io.harena.core.internal.support.SlowPathLock;
import io.harena.core.internal.support.Steps;
import io.harena.core.internal.view.RawMemory;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import org.agrona.BitUtil;
import org.jspecify.annotations.Nullable;

/**
 * An arena's chunks: those in use, and a bounded cache of spare ones. Thread-safe.
 *
 * <p>Taking and giving a spare is lock-free. Whoever removes its id from a set owns the chunk, and
 * that removal pairs with the add in {@link #give}. Going to the source takes the lock. Only a
 * spare is ever released, so any thread may trim an arena that another is using. Each add to a set
 * is followed by a stir of the ledger, so a refusal anywhere finds every spare.
 */
public final class ChunkSupply {
  private static final int COMMIT_STEP = 64 << 10;

  /** Of the passes allowed, two may go by before an idle stack has made its chunk a spare. */
  private static final int MIN_IDLE_PASSES = Reclaimable.PASSES_TO_RELEASE - 2;

  public final Account account;
  public final BumpConfig config;

  /** Spare ids, by the highest bit of their capacity. */
  private final AtomicIdSet[] spares = new AtomicIdSet[Integer.SIZE];

  private final AtomicLong spareBytes = new AtomicLong();

  /** Written under the lock. */
  private final IdTable<Chunk> chunks = new IdTable<>();

  private final SlowPathLock lock = new SlowPathLock();
  private volatile long reservedBytes;
  private volatile long passes;

  public ChunkSupply(Account account, BumpOptions options) {
    this.account = account;
    this.config = (BumpConfig) options;
    Arrays.setAll(spares, level -> new AtomicIdSet());
  }

  private static int levelOf(int capacity) {
    return Integer.SIZE - Integer.numberOfLeadingZeros(capacity);
  }

  /** Charges for the caller's buffer and returns it as the one chunk. */
  public Chunk adoptBuffer() {
    ByteBuffer buffer = Objects.requireNonNull(config.buffer()).get();
    int bytes = buffer.capacity();
    if (!account.tryCommit(bytes)) {
      account.reclaiming("hold a buffer of", bytes, bytes, () -> account.tryCommit(bytes) ? 1 : 0);
    }
    account.countTaken(bytes);
    synchronized (lock) {
      return add(new OwnedSegment(buffer, Mapped.BY_CALLER, () -> {}), bytes);
    }
  }

  public @Nullable Chunk byId(int id) {
    return chunks.get(id);
  }

  /** Takes a spare of at least {@code bytes}, from the smallest sizes up. */
  public @Nullable Chunk takeSpare(int bytes) {
    Chunk spare = findSpare(bytes, largestFor(bytes), true);
    if (spare != null) {
      account.ledger.stir();
    }
    return spare;
  }

  public boolean hasSpare(int bytes) {
    return findSpare(bytes, largestFor(bytes), false) != null;
  }

  /** A trickle of small requests must not keep alive the chunk of one huge one. */
  private long largestFor(int bytes) {
    return holdsUnreserved()
        ? 2 * account.roundUp(Math.max(bytes, config.maxBytes()))
        : Long.MAX_VALUE;
  }

  private @Nullable Chunk findSpare(int least, long most, boolean take) {
    for (int level = levelOf(least); level < spares.length && spareBytes.get() > 0; level++) {
      AtomicIdSet ids = spares[level];
      // Thorough: a thread stopped in a quick search can hide 64 spares.
      for (int id = ids.next(0); id != AtomicIdSet.NONE; id = ids.next(id + 1)) {
        Chunk seen = chunks.get(id);
        if (seen != null
            && least <= seen.capacity
            && seen.capacity <= most
            && (!take || tryOwn(seen))) {
          return seen;
        }
      }
    }
    return null;
  }

  private boolean tryOwn(Chunk chunk) {
    AtomicIdSet ids = spares[levelOf(chunk.capacity)];
    if (!ids.remove(chunk.id)) {
      return false;
    } else if (chunks.get(chunk.id) != chunk) { // The id changed hands since the chunk was seen.
      ids.add(chunk.id);
      account.ledger.stir();
      return false;
    }
    long left = spareBytes.addAndGet(-chunk.committed);
    assert left >= 0 : "a spare is counted before it can be taken";
    return true;
  }

  /** Takes a new chunk of {@code wanted} bytes, or as few as {@code least}. Runs no reclaim. */
  public @Nullable Chunk takeNew(int least, int wanted) {
    lock.approach();
    try {
      synchronized (lock) {
        if (config.backing() == Backing.RANGE) {
          if (!account.hasRoomFor(commitFor(Math.max(least, 1), config.maxBytes()))) {
            return null; // The range would only be mapped and unmapped again.
          }
          Segment range = account.takeUncommitted(config.maxBytes());
          if (range != null) {
            Chunk chunk = add(range, 0);
            chunk.neededAtPass = passes;
            return chunk;
          }
        }
        int bytes = config.backing() == Backing.RANGE ? config.maxBytes() : Math.max(least, 1);
        Segment segment = account.take(Math.max(bytes, wanted), bytes);
        if (segment == null) {
          return recutReserved(bytes);
        }
        Chunk chunk = add(segment, segment.buffer().capacity());
        account.ledger.stir();
        return chunk;
      }
    } finally {
      lock.leave();
    }
  }

  /**
   * Swaps reserved spares, none of which suits a request, for one that does and one of the rest.
   */
  @GuardedBy("lock")
  private @Nullable Chunk recutReserved(int bytes) {
    long needed = account.roundUp(Math.max(bytes, config.firstBytes()));
    boolean possible =
        reservedBytes > 0
            && config.backing() == Backing.CHUNKS
            && spareBytes() > 0
            && needed
                <= Math.min(
                    Integer.MAX_VALUE, spareBytes() + Math.min(needed, account.ledger.room()));
    if (!possible) {
      return null;
    }
    List<Segment> old = new ArrayList<>();
    long have = 0;
    while (have < needed) {
      Chunk spare = findSpare(0, Long.MAX_VALUE, true);
      if (spare == null) {
        break;
      }
      chunks.remove(spare.id);
      old.add(spare.segment);
      have += spare.capacity;
    }
    if (old.isEmpty()) {
      return null;
    }
    // The old segments come back if the swap is refused.
    for (Segment segment : account.recut(old, (int) needed)) {
      Chunk chunk = add(segment, segment.buffer().capacity());
      chunk.noteWritten();
      keep(chunk);
    }
    return takeSpare(bytes);
  }

  /** Returns once no thread is at the source. */
  public void awaitGrowth() {
    lock.awaitHolder();
  }

  @GuardedBy("lock")
  private Chunk add(Segment segment, int committed) {
    try {
      return chunks.add(id -> new Chunk(id, segment, committed, account.isZeroed(segment)));
    } catch (OutOfMemoryError noHeap) {
      account.giveBack(segment, committed);
      throw noHeap;
    }
  }

  /** Makes the first {@code bytes} of a chunk usable, if the budget allows. Runs no reclaim. */
  public boolean tryCommit(Chunk chunk, long bytes) {
    lock.approach();
    try {
      synchronized (lock) {
        int target = commitFor(bytes, chunk.capacity);
        if (target > chunk.committed && !account.tryCommit(target - chunk.committed)) {
          return false;
        }
        chunk.committed = Math.max(chunk.committed, target);
        return true;
      }
    } finally {
      lock.leave();
    }
  }

  private static int commitFor(long bytes, int capacity) {
    return (int) Math.min(capacity, BitUtil.align(bytes, COMMIT_STEP));
  }

  /** Takes back a chunk in which nothing is live. */
  public void give(Chunk chunk) {
    assert chunks.get(chunk.id) != chunk || !isSpare(chunk) || account.ledger.isClosed()
        : "chunk " + chunk.id + " is given twice";
    chunk.noteWritten();
    boolean overLimit =
        spareBytes.get() + chunk.committed > Math.max(config.spareLimit(), reservedBytes);
    if (!((overLimit || chunk.committed == 0 || isOversized(chunk)) && tryReleaseLogging(chunk))) {
      chunk.idlePasses = 0;
      keep(chunk);
    }
  }

  /** Tells whether a range has long been kept, at its peak, by uses that need little of it. */
  private boolean isOversized(Chunk chunk) {
    if (config.backing() != Backing.RANGE || chunk.reached >= chunk.committed / 4) {
      chunk.neededAtPass = passes;
    }
    return passes - chunk.neededAtPass > MIN_IDLE_PASSES;
  }

  /** Runs one housekeeping pass, and returns the bytes given back. */
  @SuppressWarnings("NonAtomicVolatileUpdate") // Housekeeping runs on one thread at a time.
  public long releaseIdle() {
    passes++;
    return releaseSpares(MIN_IDLE_PASSES);
  }

  /** As {@link #tryRelease}, but logs a failure: a throw would leave a scope half closed. */
  private boolean tryReleaseLogging(Chunk chunk) {
    try {
      return tryRelease(chunk);
    } catch (StackOverflowError noRoomToLogEither) {
      // It can stay as a spare.
    } catch (Throwable e) {
      Log.warn("arena '" + account.ledger.name + "' failed to release a chunk", e);
    }
    return chunks.get(chunk.id) != chunk; // The failure may have come after its removal.
  }

  /**
   * Takes back, at close, a chunk whose allocations have all ended, but in which another thread's
   * access may be under way.
   *
   * <p>Whoever closes an arena or a budget vouches that its raw views are out of use. One who
   * closes the whole service cannot, so then the chunk is left mapped.
   *
   * @param rawViewsEnded whether they are known to be out of use even so
   */
  public void retire(Chunk chunk, boolean rawViewsEnded) {
    synchronized (lock) {
      boolean staysMapped = OwnedSegment.isCallers(chunk.segment);
      boolean safe = rawViewsEnded || staysMapped || !account.ledger.root().isClosed();
      if (chunks.get(chunk.id) == chunk && safe) {
        chunks.remove(chunk.id);
        wipe(chunk);
        account.retire(chunk.segmentMemory, chunk.committed);
      }
    }
  }

  /** {@linkplain #retire Retires} every chunk that is not spare. */
  public void retireInUse(boolean rawViewsEnded) {
    synchronized (lock) {
      List<Runnable> steps = new ArrayList<>();
      for (int id = 0; id < chunks.limit(); id++) {
        Chunk chunk = chunks.get(id);
        if (chunk != null && !isSpare(chunk)) {
          steps.add(() -> retire(chunk, rawViewsEnded));
        }
      }
      Steps.runAll(steps);
    }
  }

  private boolean isSpare(Chunk chunk) {
    return spares[levelOf(chunk.capacity)].next(chunk.id) == chunk.id;
  }

  private void keep(Chunk chunk) {
    assert chunk.committed <= chunk.capacity;
    spareBytes.addAndGet(chunk.committed);
    spares[levelOf(chunk.capacity)].add(chunk.id);
    account.ledger.stir();
  }

  private boolean canRelease(Chunk chunk) {
    return account.heldBytes() - chunk.committed >= reservedBytes;
  }

  private boolean tryRelease(Chunk chunk) {
    lock.approach();
    try {
      synchronized (lock) {
        if (chunks.get(chunk.id) != chunk) {
          return true; // Close has abandoned it.
        } else if (!canRelease(chunk)) {
          return false;
        }
        chunks.remove(chunk.id);
        account.giveBack(chunk.segment, chunk.committed);
        return true;
      }
    } finally {
      lock.leave();
    }
  }

  /**
   * Gives back the spares that are not reserved.
   *
   * @param minIdlePasses how many earlier calls in a row must have found a chunk spare
   * @return the bytes given back
   */
  public long releaseSpares(int minIdlePasses) {
    lock.awaitHolder(); // A chunk may be on its way in or out.
    return spareBytes() == 0 || account.heldBytes() <= reservedBytes
        ? 0
        : releaseSpares(minIdlePasses, Long.MAX_VALUE);
  }

  private long releaseSpares(int minIdlePasses, long smallerThan) {
    lock.approach();
    try {
      synchronized (lock) {
        long released = 0;
        for (AtomicIdSet ids : spares) {
          for (int id = ids.next(0); id != AtomicIdSet.NONE; id = ids.next(id + 1)) {
            Chunk chunk = chunks.get(id);
            if (chunk != null
                && chunk.capacity < smallerThan
                && chunk.idlePasses++ >= minIdlePasses
                && canRelease(chunk)
                && tryOwn(chunk)) {
              try {
                released += tryRelease(chunk) ? chunk.committed : 0;
              } finally {
                if (chunks.get(id) == chunk) {
                  keep(chunk);
                }
              }
            }
          }
        }
        return released;
      }
    } finally {
      lock.leave();
    }
  }

  /** Tells whether anything beyond the reservation is held. */
  public boolean holdsUnreserved() {
    return account.heldBytes() > BitUtil.align(reservedBytes, MemorySource.PAGE_SIZE);
  }

  /** Holds at least {@code bytes} from now on, as spare chunks of the largest size. */
  public void reserve(long bytes) {
    account.ledger.ensureOpen();
    if (config.backing() != Backing.CHUNKS
        && Checks.bytes("reservation", bytes) > config.maxBytes()) {
      account.refuse(bytes, "it never grows past " + config.maxBytes(), true);
    } else if (!tryReserve(Checks.bytes("reservation", bytes))) {
      long missing = Math.max(1, bytes - account.heldBytes());
      account.reclaiming("reserve", bytes, missing, () -> tryReserve(bytes) ? 1 : 0);
    }
  }

  /** Sets the reservation, and takes nothing. The caller has seen to it that so much is held. */
  public void keepAtLeast(long bytes) {
    reservedBytes = bytes;
    account.ledger.reservationChanged();
  }

  private boolean tryReserve(long bytes) {
    lock.approach();
    try {
      synchronized (lock) {
        if (bytes > reservedBytes && config.backing() == Backing.CHUNKS) {
          // The first chunks of a warm-up would count towards it, and serve only small sizes.
          releaseSpares(0, Math.min(bytes, config.maxBytes()));
        }
        long missing = bytes - account.heldBytes();
        List<Segment> taken =
            missing <= 0
                ? List.of()
                : account.takeAll(missing, config.maxBytes(), config.firstBytes());
        if (taken == null) {
          return false;
        }
        keepAtLeast(bytes);
        for (Segment segment : taken) {
          keep(add(segment, segment.buffer().capacity()));
        }
        return true;
      }
    } finally {
      lock.leave();
    }
  }

  public long reservedBytes() {
    return reservedBytes;
  }

  public long spareBytes() {
    return spareBytes.get();
  }

  /** Zeroes a chunk that was in use, if the arena wipes. */
  public void wipe(Chunk chunk) {
    if (account.diagnostics.wipes) {
      RawMemory.zero(chunk.memory, 0, chunk.committed);
    }
  }

  /** Lists and counts the chunks of an arena that holds {@code otherBytes} besides. */
  public void inspect(Inspection inspection, long otherBytes) {
    synchronized (lock) {
      long held = otherBytes;
      long spare = 0;
      for (int id = 0; id < chunks.limit(); id++) {
        Chunk chunk = chunks.get(id);
        if (chunk != null) {
          boolean isSpare = isSpare(chunk);
          held += chunk.committed;
          spare += isSpare ? chunk.committed : 0;
          inspection.describe(
              "chunk %d at 0x%x: %d bytes, %s",
              id, chunk.address, chunk.committed, isSpare ? "spare" : "in use");
        }
      }
      inspection.requireEqual("held bytes", held, account.heldBytes());
      inspection.requireEqual("spare bytes", spare, spareBytes());
    }
  }

  /** Releases the spares and abandons the rest. The budget must be closed already. */
  public void close() {
    assert account.ledger.isClosed();
    synchronized (lock) {
      List<Runnable> steps = new ArrayList<>();
      for (int id = 0; id < chunks.limit(); id++) {
        Chunk chunk = chunks.get(id);
        if (chunk != null) {
          if (tryOwn(chunk)) {
            steps.add(() -> account.giveBack(chunk.segment, chunk.committed));
          } else {
            wipe(chunk);
            steps.add(() -> account.abandon(chunk.segmentMemory, chunk.committed));
          }
          chunks.remove(id);
        }
      }
      Steps.runAll(steps);
    }
  }
}
