package io.harena.concurrent.internal.cache;

import static io.harena.core.MemorySource.PAGE_SIZE;

import io.harena.concurrent.internal.bucket.Evacuation;
import io.harena.concurrent.internal.bucket.SparseBuckets;
import io.harena.concurrent.internal.page.PagePool;
import io.harena.core.Registration;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.budget.InCallback;
import io.harena.core.internal.support.StackRoom;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.LongConsumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Runs an arena's {@linkplain Evacuation steps of compaction}, and has its callbacks move what each
 * one names. Thread-safe, and holds no lock while a callback runs.
 *
 * <p>A step hides free memory, so it raises {@link #steps} and stirs before it closes anything, and
 * stirs again before it lowers that. A request that overlaps it sees the one or the other.
 */
final class Compactor {
  /** As the time at which compaction on demand began, for a step that serves a request. */
  private static final long NO_DEMAND = 0;

  /** Bounds compaction on demand while other threads keep making holes. */
  private static final int MAX_MOVES_PER_BYTE_HELD = 4;

  private final AbstractBucketArena arena;
  private final Account account;
  private final SparseBuckets sparse;
  private final AtomicInteger steps = new AtomicInteger();
  private final AtomicReference<@Nullable Evacuation> spare = new AtomicReference<>();
  private final LongConsumer offer = this::offer;

  /** Written under this object's monitor. */
  private volatile List<CompactionCallback> callbacks = List.of();

  Compactor(AbstractBucketArena arena) {
    this.arena = arena;
    this.account = arena.account();
    this.sparse = new SparseBuckets(arena.pool);
  }

  Registration register(CompactionCallback callback) {
    synchronized (this) {
      account.ledger.ensureOpen(); // Under the monitor, so that a close removes it or prevents it.
      use(Stream.concat(callbacks.stream(), Stream.of(callback)));
    }
    sparse.changed = true;
    account.ledger.stir();
    return () -> remove(callback);
  }

  private synchronized void remove(CompactionCallback callback) {
    use(callbacks.stream().filter(each -> each != callback));
  }

  synchronized void close() {
    use(Stream.empty());
  }

  private void use(Stream<CompactionCallback> all) {
    callbacks = all.toList();
    arena.pool.compactWith(callbacks.isEmpty() ? null : sparse);
  }

  boolean isRunning() {
    return steps.get() > 0;
  }

  /** Tells whether another arena's request should come here, though nobody stirs. */
  boolean mayHelpOthers() {
    return isRunning() || (sparse.changed && !callbacks.isEmpty());
  }

  /** Takes one step towards a refused request, and returns its work. */
  long stepFor(long bytes, boolean ownRequest) {
    if (callbacks.isEmpty() || InCallback.isSet()) {
      return 0;
    } else if (!ownRequest) {
      sparse.changed = false; // A step sets it again.
      if (account.ledger.isInsideGuarantee() || !arena.scavenger.holdsUnreserved()) {
        return 0;
      }
    }
    return step(bytes, ownRequest, NO_DEMAND);
  }

  /** See {@link io.harena.concurrent.BucketAllocator#compact}. */
  long compact(long maxBytes) {
    if (maxBytes == 0 || callbacks.isEmpty() || InCallback.isSet()) {
      return 0;
    }
    long held = account.heldBytes();
    long since = sparse.tick();
    account.diagnostics.releaseQuarantine();
    arena.caches.drainWithoutPause(false);
    // Nothing may go back until a whole segment's worth has moved twice: into slots, and to pages.
    long overtime = arena.scavenger.holdsUnreserved() ? 2L * PagePool.MAX_SEGMENT_BYTES : 0;
    long moved = 0;
    long work;
    do {
      arena.scavenger.releaseEmpty(0);
      boolean done =
          moved >= maxBytes && (account.heldBytes() < held || moved - maxBytes >= overtime);
      work = done || moved / MAX_MOVES_PER_BYTE_HELD > held ? 0 : step(0, false, since);
      moved += work;
    } while (work > 0 && !callbacks.isEmpty());
    return Math.max(0, held - account.heldBytes());
  }

  private long step(long bytes, boolean ownRequest, long since) {
    Evacuation evacuation = spare.getAndSet(null);
    if (evacuation == null) {
      evacuation = new Evacuation(arena.table, arena.pool, arena.pages, sparse);
    }
    boolean found =
        since == NO_DEMAND ? evacuation.chooseFor(bytes, ownRequest) : evacuation.choose(since);
    long work = found ? Math.max(PAGE_SIZE, run(evacuation)) : 0;
    spare.set(evacuation);
    return work;
  }

  private long run(Evacuation evacuation) {
    StackRoom.forSlowPath(); // So that what is closed can be opened again.
    boolean[] inCallback = InCallback.flag();
    steps.incrementAndGet();
    try {
      inCallback[0] = true;
      account.ledger.stir();
      evacuation.begin();
      long work = evacuation.forEachHandle(offer);
      if (evacuation.hasSlotsOut()) { // Perhaps only those that a callback has freed.
        account.diagnostics.releaseQuarantine();
        arena.supply.flushOwnCache();
      }
      return work;
    } finally {
      inCallback[0] = false;
      try {
        account.compactedBytes.addAndGet(evacuation.end());
        account.ledger.stir();
      } finally {
        steps.decrementAndGet();
      }
    }
  }

  private void offer(long handle) {
    List<CompactionCallback> all = callbacks;
    for (int i = 0; i < all.size(); i++) {
      all.get(i).offer(handle);
    }
  }
}
