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
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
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
  /** Bounds compaction on demand while other threads keep making holes. */
  private static final int MAX_MOVES_PER_BYTE_HELD = 4;

  /**
   * The handle that the thread is reallocating, whose refused request must not move it. The array
   * stays with the thread, and so is of a class that keeps no class loader alive.
   */
  private static final ThreadLocal<long @Nullable []> RESIZING = new ThreadLocal<>();

  interface Resizer {
    long resize(long handle, int size);
  }

  /** An evacuation, and whether a thread has it. */
  private record Pooled(Evacuation evacuation, AtomicBoolean taken) {}

  private final AbstractBucketArena arena;
  private final Account account;
  private final SparseBuckets sparse;
  private final AtomicInteger steps = new AtomicInteger();
  private final List<Pooled> pooled = new CopyOnWriteArrayList<>();
  private final LongConsumer offer = this::offer;

  /** Whether a request has waited in vain since the last step began. */
  private volatile boolean stalled;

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

  /** Ends the steps under way, whose callbacks may be waiting for the closing thread's lock. */
  void close() {
    synchronized (this) {
      use(Stream.empty());
    }
    pooled.forEach(each -> each.evacuation.end());
  }

  /** Resizes an allocation, and keeps any compaction that this starts from offering it. */
  static long unoffered(long handle, int size, Resizer resizer) {
    long[] resizing = resizing();
    long outer = resizing[0];
    try {
      resizing[0] = handle;
      return resizer.resize(handle, size);
    } finally {
      resizing[0] = outer;
    }
  }

  private static long[] resizing() {
    long[] handle = RESIZING.get();
    if (handle == null) {
      handle = new long[1];
      RESIZING.set(handle);
    }
    return handle;
  }

  private void use(Stream<CompactionCallback> all) {
    callbacks = all.toList();
    arena.pool.compactWith(callbacks.isEmpty() ? null : sparse);
  }

  boolean isRunning() {
    return steps.get() > 0;
  }

  boolean isWorthAwaiting() {
    return isRunning() && !stalled;
  }

  void noteStall() {
    stalled = true;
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
    sparse.tick();
    return step(ownRequest ? bytes : 0, SparseBuckets.AT_A_LIMIT);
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
      work = done || moved / MAX_MOVES_PER_BYTE_HELD > held ? 0 : step(0, since);
      moved += work;
    } while (work > 0 && !callbacks.isEmpty());
    return Math.max(0, held - account.heldBytes());
  }

  private long step(long slotBytes, long since) {
    Pooled each = take();
    try {
      Evacuation evacuation = each.evacuation;
      return evacuation.choose(slotBytes, since) ? Math.max(PAGE_SIZE, run(evacuation)) : 0;
    } finally {
      each.taken.set(false);
    }
  }

  private Pooled take() {
    for (int i = 0; i < pooled.size(); i++) {
      if (pooled.get(i).taken.compareAndSet(false, true)) {
        return pooled.get(i);
      }
    }
    Evacuation evacuation = new Evacuation(arena.table, arena.pool, arena.pages, sparse);
    Pooled added = new Pooled(evacuation, new AtomicBoolean(true));
    pooled.add(added);
    return added;
  }

  private long run(Evacuation evacuation) {
    StackRoom.forSlowPath(); // So that what is closed can be opened again.
    boolean[] inCallback = InCallback.flag();
    steps.incrementAndGet();
    try {
      inCallback[0] = true;
      account.ledger.stir();
      stalled = false;
      synchronized (evacuation) { // So that a close either ends this step or is seen here.
        if (!account.ledger.isClosed()) {
          evacuation.begin();
        }
      }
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
    for (int i = 0; i < all.size() && handle != resizing()[0]; i++) {
      all.get(i).offer(handle);
    }
  }
}
