package io.harena.concurrent.internal.bump;

import io.harena.concurrent.ConcurrentBumpArena;
import io.harena.concurrent.internal.bump.SharedChunks.Tlab;
import io.harena.concurrent.internal.thread.ThreadTable;
import io.harena.core.Block;
import io.harena.core.BumpOptions;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.arena.BumpConfig.Backing;
import io.harena.core.internal.arena.ChunkArena;
import io.harena.core.internal.arena.ChunkSupply;
import io.harena.core.internal.arena.Leftovers;
import io.harena.core.internal.budget.Ledger;
import io.harena.core.internal.budget.Request;
import io.harena.core.internal.bump.Zeroing;
import io.harena.core.internal.support.Checks;
import io.harena.core.internal.support.Steps;
import io.harena.core.internal.view.BoundBlock;
import io.harena.core.internal.view.Extent;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.ToLongFunction;

/**
 * The one {@link ConcurrentBumpArena}. Each thread bumps a cursor through a TLAB from {@link
 * SharedChunks}, and binds its blocks to the epoch in which that TLAB was cut.
 */
public sealed class SharedBumpArena implements ConcurrentBumpArena, ChunkArena
    permits CheckedSharedBumpArena {
  /** A TLAB and the counts of its thread. Others read the counts, and may see them late. */
  @SuppressWarnings("UnusedVariable") // Padding.
  private static final class Cursor extends Tlab {
    long allocations;

    // Since countedEpoch began.
    long countedEpoch;
    long liveAllocations;
    long usedBytes;

    private long pad0, pad1, pad2, pad3, pad4, pad5, pad6;

    boolean tryBump(int size, int alignment, long currentEpoch, BoundBlock block) {
      long start = (top + alignment - 1) & -alignment;
      if (epoch != currentEpoch || start + size > limit) {
        return false;
      }
      top = start + size;
      allocations++;
      liveAllocations++;
      usedBytes += size;
      block.bind(table, 0, 0, currentEpoch, (int) (start - base), size);
      return true;
    }

    void forgetChunk() {
      table = new Extent[1];
    }
  }

  private final ChunkSupply supply;
  private final Ledger ledger;
  private final int alignment;
  final SharedChunks chunks;
  private final ThreadTable<Cursor> cursors =
      new ThreadTable<>(Cursor[]::new, stripe -> new Cursor());

  /** For threads that find every shared cursor taken. Grows with contention, not with threads. */
  private final List<Cursor> extraCursors = new CopyOnWriteArrayList<>();

  // In fields, so that a refusal makes no garbage.
  private final Request<BoundBlock> retry = this::retry;
  private final ToLongFunction<Cursor> usedInEpoch = this::usedInEpoch;

  public static ConcurrentBumpArena open(Account account, BumpOptions options) {
    return account.diagnostics.isChecked()
        ? new CheckedSharedBumpArena(account, options)
        : new SharedBumpArena(account, options);
  }

  public SharedBumpArena(Account account, BumpOptions options) {
    supply = new ChunkSupply(account, options);
    ledger = account.ledger;
    if (supply.config.backing() == Backing.RANGE) {
      throw new IllegalArgumentException(
          "a concurrent bump arena takes chunks or a buffer, not " + options);
    }
    alignment = supply.config.alignment();
    chunks = new SharedChunks(supply);
    account.attach(this);
  }

  @Override
  public Block allocate(int size, Block block) {
    return allocate(size, alignment, block);
  }

  @Override
  public Block allocate(int size, int alignment, Block block) {
    allocate(size, alignment, (BoundBlock) block, true);
    return block;
  }

  @Override
  public Block allocateZeroed(int size, int alignment, Block block) {
    return Zeroing.zero(allocate(size, alignment, block));
  }

  @Override
  public boolean tryAllocate(int size, int alignment, Block block) {
    return allocate(size, alignment, (BoundBlock) block, false);
  }

  boolean allocate(int size, int alignment, BoundBlock block, boolean required) {
    Checks.size(size);
    Checks.alignment(alignment);
    Objects.requireNonNull(block, "block");
    Cursor cursor = cursors.ownIfAtHand(Thread.currentThread());
    return (cursor != null && cursor.tryBump(size, alignment, chunks.epoch(), block))
        || tryAllocateSlowly(size, alignment, block)
        || allocateReclaiming(size, alignment, block, required);
  }

  private boolean tryAllocateSlowly(int size, int alignment, BoundBlock block) {
    Thread thread = Thread.currentThread();
    Cursor own = cursors.own(thread);
    Cursor cursor = own != null ? own : enterShared(thread);
    try {
      if (cursor.tryBump(size, alignment, chunks.epoch(), block)) {
        return true;
      } else if (!chunks.tryRefill(cursor, size, alignment)) {
        return false;
      } else if (cursor.countedEpoch != cursor.epoch) {
        cursor.liveAllocations = 0;
        cursor.usedBytes = 0;
        cursor.countedEpoch = cursor.epoch;
      }
      if (ledger.isClosed()) {
        cursor.limit = -1; // The TLAB may be of the epoch that close began, which never ends.
        ledger.ensureOpen();
      }
      return cursor.tryBump(size, alignment, cursor.epoch, block);
    } finally {
      if (own == null) {
        cursor.exit();
      }
    }
  }

  private Cursor enterShared(Thread thread) {
    Cursor cursor = cursors.enterShared(thread);
    for (int i = 0; cursor == null; i++) {
      if (i == extraCursors.size()) {
        extraCursors.add(new Cursor());
      }
      cursor = extraCursors.get(i).tryLock() ? extraCursors.get(i) : null;
    }
    return cursor;
  }

  private boolean allocateReclaiming(int size, int alignment, BoundBlock block, boolean required) {
    if (supply.config.backing() == Backing.BUFFER) {
      long room = chunks.roomInCurrent(chunks.epoch());
      supply.account.refuse(size, "it never grows, and has %s left", room, required);
      return false;
    }
    long least = Math.max(size, 1);
    return supply.account.allocateReclaiming(size, alignment, least, required, block, retry) != 0;
  }

  private long retry(BoundBlock block, int size, int alignment) {
    return tryAllocateSlowly(size, alignment, block) ? 1 : 0;
  }

  @Override
  public void reset() {
    ledger.ensureOpen();
    chunks.reset();
  }

  @Override
  public int alignment() {
    return alignment;
  }

  @Override
  public boolean owns(Block block) {
    Extent extent = ((BoundBlock) block).liveExtent();
    return extent != null && extent.states == chunks.epochWord;
  }

  private long sum(ToLongFunction<Cursor> figure) {
    long sum = cursors.sum(figure);
    for (int i = 0; i < extraCursors.size(); i++) { // Indexed: a refusal makes no garbage.
      sum += figure.applyAsLong(extraCursors.get(i));
    }
    return sum;
  }

  @Override
  public long usedBytes() {
    return sum(usedInEpoch);
  }

  private long usedInEpoch(Cursor cursor) {
    return cursor.countedEpoch == chunks.epoch() ? cursor.usedBytes : 0;
  }

  @Override
  public ChunkSupply supply() {
    return supply;
  }

  @Override
  public long allocations() {
    return sum(cursor -> cursor.allocations);
  }

  @Override
  public long frees() {
    long epoch = chunks.epoch();
    return Math.max(
        0,
        sum(
            cursor ->
                cursor.allocations - (cursor.countedEpoch == epoch ? cursor.liveAllocations : 0)));
  }

  /** Allocations are meant to end with the arena. */
  @Override
  public Leftovers countLeaks() {
    return Leftovers.NONE;
  }

  @Override
  public String toString() {
    return "ConcurrentBumpArena[" + budget() + "]";
  }

  @Override
  public long releaseIdleMemory() {
    cursors.sweepEnded(cursor -> {});
    return ChunkArena.super.releaseIdleMemory();
  }

  @Override
  public void shutDown() {
    chunks.endEpoch();
    // So that only blocks lead to the chunks. A racing allocation gets a block that throws.
    cursors.forEach(Cursor::forgetChunk);
    extraCursors.forEach(Cursor::forgetChunk);
    Steps.runAll(List.of(() -> chunks.close(supply.account.wasClosedDirectly()), supply::close));
  }
}
