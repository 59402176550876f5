package io.harena.core.internal.slot;

import io.harena.core.Allocator;
import io.harena.core.InvalidHandleException;
import io.harena.core.SlotArena;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.diagnostics.CheckedAllocation;
import io.harena.core.internal.diagnostics.Checker;
import io.harena.core.internal.diagnostics.Guards;
import io.harena.core.internal.diagnostics.Quarantine;
import io.harena.core.internal.view.BoundBlock;
import java.util.Objects;

/**
 * A {@link SlotArena} in checked mode: the same arena with room for guards in each slot. A freed
 * slot rests in quarantine until there is no other, so the capacity means what it did.
 */
final class CheckedSlotArena extends SlabSlotArena {
  private final Checker checker;
  private final Quarantine quarantine;
  private final Guards guards;
  private final int size;

  CheckedSlotArena(Account account, SlotConfig config) {
    this(account, config, Guards.around(config.recordSize(), config.alignment()));
  }

  private CheckedSlotArena(Account account, SlotConfig config, Guards guards) {
    super(account, config.withRecordSize(guards.plus(config.recordSize())), new SlotTable());
    this.checker = account.diagnostics.checker();
    this.quarantine = new Quarantine(account.ledger); // Not the one that any thread empties.
    this.guards = guards;
    this.size = config.recordSize();
  }

  @Override
  public int recordSize() {
    return size;
  }

  @Override
  public long allocate() {
    long handle = super.allocate();
    register(handle, true);
    return handle;
  }

  private CheckedAllocation register(long handle, boolean fresh) {
    BoundBlock whole = BoundBlock.create(false);
    Slab slab = Objects.requireNonNull(table.liveSlab(handle));
    super.bind(slab, handle, handle, whole);
    checker.discount(slab.chunk == null ? size : 0);
    return checker.begin(whole.segmentMemory(), whole.offset(), guards, size, handle, fresh);
  }

  private CheckedAllocation allocationOf(long handle) {
    return Objects.requireNonNull(checker.find(handle));
  }

  @Override
  public long allocateWithinCapacity() {
    findRestedSlot();
    return super.allocateWithinCapacity();
  }

  @Override
  boolean addSlot(boolean required) {
    return findRestedSlot() || super.addSlot(required);
  }

  private boolean findRestedSlot() {
    ledger.ensureOpen();
    return table.hasFreeSlot() || quarantine.releaseOldest();
  }

  @Override
  void bind(Slab slab, long handle, long state, BoundBlock block) {
    allocationOf(handle).view(block);
  }

  @Override
  public boolean free(long handle) {
    return thenThrowFaults(super.free(handle));
  }

  @Override
  public boolean freeWithoutHook(long handle) {
    return thenThrowFaults(super.freeWithoutHook(handle));
  }

  private boolean thenThrowFaults(boolean result) {
    checker.throwFaults();
    return result;
  }

  @Override
  void recycle(Slab slab, long handle) {
    CheckedAllocation record = checker.find(handle);
    if (record == null) {
      return; // The record's own hook has closed the arena.
    }
    checker.end(record);
    if (slab.chunk == null) {
      checker.discount(-size);
      checker.checkAndForget(record); // The overflow allocator will hand these bytes to others.
    }
    if (slab.chunk == null || memory.isGrowing()) {
      super.recycle(slab, handle);
    } else {
      slab.states[Slab.slotOf(handle)] = Slab.UNUSED;
      quarantine.admit(guards.plus(size), () -> super.recycle(slab, handle));
    }
  }

  @Override
  void trimTo(long bytes) {
    emptyQuarantine();
    super.trimTo(bytes);
  }

  private void emptyQuarantine() {
    if (!ledger.isClosed()) {
      quarantine.releaseAll();
    }
  }

  @Override
  int slotsBetweenLives() {
    return super.slotsBetweenLives() + quarantine.size();
  }

  @Override
  InvalidHandleException invalid(long handle) {
    return checker.explain(handle, super.invalid(handle));
  }

  @Override
  public void copyFrom(SlotArena source) {
    if (source instanceof CheckedSlotArena other) {
      other.emptyQuarantine();
    }
    super.copyFrom(source);
    for (long handle = next(Allocator.NONE); handle != Allocator.NONE; handle = next(handle)) {
      register(handle, false).inherit(((CheckedSlotArena) source).allocationOf(handle), 0);
    }
  }
}
