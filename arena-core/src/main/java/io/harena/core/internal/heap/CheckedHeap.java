package io.harena.core.internal.heap;

import io.harena.core.HeapCensus;
import io.harena.core.RegionHeap;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.diagnostics.CheckedAllocation;
import io.harena.core.internal.diagnostics.CheckedAllocator;
import io.harena.core.internal.diagnostics.Guards;
import io.harena.core.internal.diagnostics.Site;
import io.harena.core.internal.support.Checks;
import io.harena.core.internal.view.Handles;
import java.nio.ByteBuffer;
import java.util.Arrays;

/**
 * A {@link RegionHeap} in checked mode. Thread-safe. Guards never change where the caller asked for
 * a span to be, nor make a page allocator take more pages.
 */
public final class CheckedHeap extends CheckedAllocator<HeapArena> implements RegionHeap {
  /** Above this, only the rounding of a size to the granule is guarded. */
  private static final int MAX_GUARDED_GRANULE = 64;

  private final HeapConfig config;

  CheckedHeap(Account account, HeapConfig config) {
    // With a lock, because any thread may empty the quarantine.
    super(
        new HeapArena(account, (HeapConfig) config.withLocking(), Handles::randomFirstStamp),
        account.diagnostics.checker());
    this.config = config;
  }

  @Override
  protected Guards guardsFor(int size, int alignment) {
    Checks.size(size);
    Checks.alignment(alignment);
    return config.granule() > MAX_GUARDED_GRANULE
        ? roundingOf(size)
        : Guards.around(size, Math.max(alignment, config.granule()));
  }

  private Guards roundingOf(int size) {
    return new Guards(0, config.lengthFor(size) - size);
  }

  @Override
  public long allocateHigh(int size, int alignment) {
    Guards guards = guardsFor(size, alignment);
    return register(
        inner.allocateHigh(guards.plus(size), alignment), guards, size, alignment, true);
  }

  @Override
  public long tryAllocateAt(long offset, int size) {
    Checks.size(size);
    quarantine.releaseAll();
    Guards guards = roundingOf(size);
    return register(
        inner.tryAllocateAt(offset, guards.plus(size)), guards, size, DEFAULT_ALIGNMENT, true);
  }

  @Override
  public long offset(long handle) {
    int front = live(handle).guards.front();
    return inner.offset(handle) + front;
  }

  /** What remains keeps the outer guards, and has none towards the part. */
  @Override
  public void freePart(long handle, int index, int length, long[] remains) {
    CheckedAllocation whole = live(handle);
    HeapArena.checkRemains(remains);
    int end = config.checkPart(whole.size(), index, length);
    Guards guards = whole.guards;
    if (index == 0 && end == whole.size()) {
      Arrays.fill(remains, 0, 2, NONE);
      free(handle);
      return;
    } else if (!checker.end(whole, Site.here(), false)) {
      throw invalid(handle);
    }
    int from = index == 0 ? 0 : guards.front() + index;
    int to = end == whole.size() ? guards.plus(end) : guards.front() + end;
    checker.poison(whole, from, to);
    inner.freePart(handle, from, to - from, remains);
    int alignment = alignmentOf(whole);
    keep(remains[0], new Guards(guards.front(), 0), whole, 0, index, alignment);
    keep(
        remains[1],
        new Guards(0, guards.back()),
        whole,
        end,
        whole.size(),
        Math.min(alignment, Integer.lowestOneBit(end)));
    checker.throwFaults();
  }

  private void keep(
      long handle, Guards guards, CheckedAllocation whole, int from, int to, int alignment) {
    if (register(handle, guards, to - from, alignment, false) != NONE) {
      live(handle).inherit(whole, from);
    }
  }

  @Override
  public long addRegion(ByteBuffer buffer) {
    return inner.addRegion(buffer);
  }

  @Override
  public HeapCensus census() {
    quarantine.releaseAll();
    return inner.census();
  }
}
