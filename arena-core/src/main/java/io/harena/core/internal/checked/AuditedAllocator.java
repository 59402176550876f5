package io.harena.core.internal.checked;

import io.harena.core.Allocator;
import io.harena.core.ArenaStats;
import io.harena.core.Block;
import io.harena.core.Budget;
import io.harena.core.InvalidHandleException;
import io.harena.core.internal.CheckedBlock;
import io.harena.core.internal.Checks;
import io.harena.core.internal.audit.Auditor;
import io.harena.core.internal.audit.Guards;
import io.harena.core.internal.audit.Quarantine;
import io.harena.core.internal.audit.Site;
import io.harena.core.internal.audit.Tracked;
import io.harena.core.internal.budget.Account;
import io.harena.core.internal.budget.BudgetNode;
import java.nio.ByteBuffer;
import java.util.Objects;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * Checked mode over a thread-safe allocator, whose handles it passes on. Thread-safe.
 *
 * <p>The {@link Auditor} says which handles are live. One that it has ended stays live beneath
 * until it leaves the quarantine, so its memory cannot be handed out.
 */
public abstract class AuditedAllocator<A extends Allocator> implements Allocator {
  protected final A inner;
  protected final Auditor auditor;
  protected final Quarantine quarantine;
  private final BudgetNode budget;

  protected AuditedAllocator(A inner, Account account) {
    this.inner = inner;
    this.auditor = account.oversight.auditor();
    this.quarantine = account.oversight.quarantine;
    this.budget = account.budget();
  }

  /** Returns the guards of a new allocation. */
  protected Guards guardsFor(int size, int alignment) {
    return Guards.around(size, alignment);
  }

  @Override
  public final long allocate(int size, int alignment) {
    Guards guards = guardsFor(size, alignment);
    return track(inner.allocate(guards.plus(size), alignment), guards, size, alignment, true);
  }

  @Override
  public final long tryAllocate(int size, int alignment) {
    Guards guards = guardsFor(size, alignment);
    return track(inner.tryAllocate(guards.plus(size), alignment), guards, size, alignment, true);
  }

  /** Hands out an allocation from beneath, or passes on a refusal. */
  protected final long track(long handle, Guards guards, int size, int alignment, boolean fresh) {
    if (handle != NONE) {
      CheckedBlock whole = (CheckedBlock) inner.view(handle, Block.create());
      auditor.begin(whole.writable(0, 0), whole.offset(), guards, size, handle, fresh).attachment =
          alignment;
    }
    return handle;
  }

  protected static int alignmentOf(Tracked allocation) {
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
  public final long reallocate(long handle, int size) {
    Checks.size(size);
    Tracked from = live(handle);
    int owners = from.owners.get();
    if (owners > 1) {
      throw Checks.notSoleOwner(handle, owners);
    }
    int alignment = alignmentOf(from);
    long moved = size > from.size() ? allocate(size, alignment) : tryAllocate(size, alignment);
    owners = from.owners.compareAndExchange(1, 0);
    if (owners != 1) { // Another thread has freed or retained it meanwhile.
      if (moved != NONE) {
        tryEnd(live(moved));
      }
      throw owners == 0 ? invalid(handle) : Checks.notSoleOwner(handle, owners);
    } else if (moved == NONE) {
      return shrinkInPlace(from, size);
    }
    Tracked to = live(moved);
    to.memory.put(to.start, from.memory, from.start, Math.min(size, from.size()));
    to.inherit(from, 0);
    if (!tryEnd(from)) {
      tryEnd(to);
      throw invalid(handle);
    }
    return to.handle; // Any fault waits for the next free: a throw here would lose the handle.
  }

  private long shrinkInPlace(Tracked from, int size) {
    if (!auditor.end(from, Site.here(), false)) {
      throw invalid(from.handle);
    }
    Guards guards = from.guards;
    auditor.poison(from, guards.front() + size, guards.plus(from.size()));
    long shrunk = inner.reallocate(from.handle, guards.plus(size));
    live(track(shrunk, guards, size, alignmentOf(from), false)).inherit(from, 0);
    return shrunk;
  }

  @Override
  public final void free(long handle) {
    Tracked allocation = live(handle);
    int owners = allocation.owners.getAndUpdate(count -> Math.max(0, count - 1));
    if (owners == 0 || (owners == 1 && !tryEnd(allocation))) {
      throw invalid(handle);
    }
    auditor.throwFaults();
  }

  private boolean tryEnd(Tracked allocation) {
    if (!auditor.end(allocation)) {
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
      if (!budget.isClosed()) { // Else close has taken it.
        throw e;
      }
    }
  }

  protected final Tracked live(long handle) {
    Tracked allocation = auditor.find(handle);
    if (allocation == null || !allocation.isLive()) {
      throw invalid(handle);
    }
    return allocation;
  }

  protected final InvalidHandleException invalid(long handle) {
    return auditor.explain(handle, budget.notLive(handle));
  }

  @Override
  public final int size(long handle) {
    return live(handle).size();
  }

  @Override
  public final boolean owns(long handle) {
    Tracked allocation = auditor.find(handle);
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
    return budget;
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
    quarantine.releaseAll();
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
