package io.harena.core.internal.diagnostics;

import io.harena.core.Allocator;
import io.harena.core.ArenaStats;
import io.harena.core.Block;
import io.harena.core.Budget;
import io.harena.core.InvalidHandleException;
import io.harena.core.internal.budget.Ledger;
import io.harena.core.internal.support.Checks;
import io.harena.core.internal.view.BoundBlock;
import io.harena.core.internal.view.Handles;
import java.nio.ByteBuffer;
import java.util.Objects;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * Checked mode over a thread-safe allocator, whose handles it passes on. Thread-safe.
 *
 * <p>The {@link Checker} says which handles are live. One that it has ended stays live beneath
 * until it leaves the quarantine, so its memory cannot be handed out.
 */
public abstract class CheckedAllocator<A extends Allocator> implements Allocator {
  protected final A inner;
  protected final Checker checker;
  protected final Quarantine quarantine;
  private final Ledger ledger;

  protected CheckedAllocator(A inner, Checker checker) {
    this.inner = inner;
    this.checker = checker;
    this.quarantine = checker.quarantine;
    this.ledger = checker.ledger;
  }

  /** Returns the guards of a new allocation. */
  protected Guards guardsFor(int size, int alignment) {
    return Guards.around(size, alignment);
  }

  @Override
  public final long allocate(int size, int alignment) {
    Guards guards = guardsFor(size, alignment);
    return register(inner.allocate(guards.plus(size), alignment), guards, size, alignment, true);
  }

  @Override
  public final long tryAllocate(int size, int alignment) {
    Guards guards = guardsFor(size, alignment);
    return register(inner.tryAllocate(guards.plus(size), alignment), guards, size, alignment, true);
  }

  /** Starts to check what the wrapped allocator returned, or passes on its refusal. */
  protected final long register(
      long handle, Guards guards, int size, int alignment, boolean fresh) {
    if (handle != NONE) {
      BoundBlock whole = (BoundBlock) inner.view(handle, Block.create());
      checker.begin(whole.segmentMemory(), whole.offset(), guards, size, handle, fresh).attachment =
          alignment;
    }
    return handle;
  }

  protected static int alignmentOf(CheckedAllocation allocation) {
    return (Integer) Objects.requireNonNull(allocation.attachment);
  }

  @Override
  public final long allocateZeroed(int size, int alignment) {
    long handle = allocate(size, alignment);
    view(handle, Block.create()).fill(0, size, (byte) 0);
    return handle;
  }

  /** Moves whenever there is room, so that a raw view kept across the call shows up. */
  @Override
  public long reallocate(long handle, int size) {
    Checks.size(size);
    CheckedAllocation from = live(handle);
    int owners = from.owners.get();
    if (owners > 1) {
      throw Handles.notSoleOwner(handle, owners);
    }
    int alignment = alignmentOf(from);
    long moved = size > from.size() ? allocate(size, alignment) : tryAllocate(size, alignment);
    owners = from.owners.compareAndExchange(1, 0);
    if (owners != 1) { // Another thread has freed or retained it meanwhile.
      if (moved != NONE) {
        tryEnd(live(moved));
      }
      throw owners == 0 ? invalid(handle) : Handles.notSoleOwner(handle, owners);
    } else if (moved == NONE) {
      return shrinkInPlace(from, size);
    }
    return move(from, live(moved));
  }

  /**
   * Moves an allocation to {@code place}, which the wrapped allocator has just issued with the same
   * size and alignment. Returns the new handle, or the old one if that has gained an owner.
   */
  protected final long relocate(CheckedAllocation from, long place) {
    int owners = from.owners.compareAndExchange(1, 0);
    if (owners != 1) {
      freeBeneath(place);
      if (owners == 0) {
        throw invalid(from.handle);
      }
      return from.handle;
    }
    CheckedAllocation to = live(register(place, from.guards, from.size(), alignmentOf(from), true));
    to.allocatedAt = from.allocatedAt;
    return move(from, to);
  }

  private long move(CheckedAllocation from, CheckedAllocation to) {
    to.memory.put(to.start, from.memory, from.start, Math.min(to.size(), from.size()));
    to.inherit(from, 0);
    if (!tryEnd(from)) {
      tryEnd(to);
      throw invalid(from.handle);
    }
    return to.handle; // Any fault waits for the next free: a throw here would lose the handle.
  }

  private long shrinkInPlace(CheckedAllocation from, int size) {
    if (!checker.end(from, Site.here(), false)) {
      throw invalid(from.handle);
    }
    Guards guards = from.guards;
    checker.poison(from, guards.front() + size, guards.plus(from.size()));
    long shrunk = inner.reallocate(from.handle, guards.plus(size));
    live(register(shrunk, guards, size, alignmentOf(from), false)).inherit(from, 0);
    return shrunk;
  }

  @Override
  public final void free(long handle) {
    CheckedAllocation allocation = live(handle);
    int owners = allocation.owners.getAndUpdate(count -> Math.max(0, count - 1));
    if (owners == 0 || (owners == 1 && !tryEnd(allocation))) {
      throw invalid(handle);
    }
    checker.throwFaults();
  }

  private boolean tryEnd(CheckedAllocation allocation) {
    if (!checker.end(allocation)) {
      return false;
    }
    quarantine.admit(
        allocation.guards.plus(allocation.size()), () -> freeBeneath(allocation.handle));
    return true;
  }

  private void freeBeneath(long handle) {
    try {
      inner.free(handle);
    } catch (IllegalStateException e) {
      if (!ledger.isClosed()) { // Else close has taken it.
        throw e;
      }
    }
  }

  protected final CheckedAllocation live(long handle) {
    CheckedAllocation allocation = checker.find(handle);
    if (allocation == null || !allocation.isLive()) {
      throw invalid(handle);
    }
    return allocation;
  }

  protected final InvalidHandleException invalid(long handle) {
    return checker.explain(handle, ledger.notLive(handle));
  }

  @Override
  public final int size(long handle) {
    return live(handle).size();
  }

  @Override
  public final boolean owns(long handle) {
    CheckedAllocation allocation = checker.find(handle);
    return allocation != null && allocation.isLive();
  }

  @Override
  public final Block view(long handle, Block block) {
    return live(handle).view(block);
  }

  @Override
  public final UnsafeBuffer wrap(long handle, UnsafeBuffer buffer) {
    return view(handle, Block.create()).wrap(buffer);
  }

  @Override
  public final ByteBuffer asByteBuffer(long handle) {
    return view(handle, Block.create()).asByteBuffer();
  }

  @Override
  public final long address(long handle) {
    return live(handle).exposed().address();
  }

  @Override
  public final Budget budget() {
    return inner.budget();
  }

  @Override
  public final ArenaStats stats() {
    return inner.stats();
  }

  @Override
  public final void reserve(long bytes) {
    inner.reserve(bytes);
  }

  @Override
  public final long trim() {
    return inner.trim();
  }

  @Override
  public final void close() {
    inner.close();
  }

  @Override
  public final String toString() {
    return "checked " + inner;
  }
}
