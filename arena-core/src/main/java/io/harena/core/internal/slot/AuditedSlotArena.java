package io.harena.core.internal.slot;

import io.harena.core.Allocator;
import io.harena.core.InvalidHandleException;
import io.harena.core.SlotArena;
import io.harena.core.internal.CheckedBlock;
import io.harena.core.internal.audit.Auditor;
import io.harena.core.internal.audit.Guards;
import io.harena.core.internal.audit.Quarantine;
import io.harena.core.internal.audit.Tracked;
import io.harena.core.internal.budget.Account;
import java.util.Objects;

/**
 * A {@link SlotArena} in checked mode: the same arena with room for guards in each slot. A freed
 * slot rests in quarantine until there is no other, so the capacity means what it did.
 */
final class AuditedSlotArena extends PagedSlotArena {
  private final Auditor auditor;
  private final Quarantine quarantine;
  private final Guards guards;
  private final int size;

  AuditedSlotArena(Account account, SlotConfig config) {
    this(account, config, Guards.around(config.recordSize(), config.alignment()));
  }

  private AuditedSlotArena(Account account, SlotConfig config, Guards guards) {
    super(account, config.withRecordSize(guards.plus(config.recordSize())), new SlotTable());
    this.auditor = account.oversight.auditor();
    this.quarantine =
        new Quarantine(account.budget().effectiveLimit()); // Not the one that any thread empties.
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
    track(handle, true);
    return handle;
  }

  private Tracked track(long handle, boolean fresh) {
    CheckedBlock whole = new CheckedBlock(false);
    SlotPage page = Objects.requireNonNull(table.livePage(handle));
    super.bind(page, handle, handle, whole);
    auditor.discount(page.chunk == null ? size : 0);
    return auditor.begin(whole.writable(0, 0), whole.offset(), guards, size, handle, fresh);
  }

  private Tracked tracked(long handle) {
    return Objects.requireNonNull(auditor.find(handle));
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
    budget.ensureOpen();
    return table.hasFreeSlot() || quarantine.releaseOldest();
  }

  @Override
  void bind(SlotPage page, long handle, long state, CheckedBlock block) {
    tracked(handle).view(block);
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
    auditor.throwFaults();
    return result;
  }

  @Override
  void recycle(SlotPage page, long handle) {
    Tracked record = auditor.find(handle);
    if (record == null) {
      return; // The record's own hook has closed the arena.
    }
    auditor.end(record);
    if (page.chunk == null) {
      auditor.discount(-size);
      auditor.unwatch(record); // The overflow allocator will hand these bytes to others.
    }
    if (page.chunk == null || memory.isGrowing()) {
      super.recycle(page, handle);
    } else {
      page.states[SlotPage.slotOf(handle)] = SlotPage.UNUSED;
      quarantine.admit(guards.plus(size), () -> super.recycle(page, handle));
    }
  }

  @Override
  void trimTo(long bytes) {
    emptyQuarantine();
    super.trimTo(bytes);
  }

  private void emptyQuarantine() {
    if (!budget.isClosed()) {
      quarantine.releaseAll();
    }
  }

  @Override
  int slotsBetweenLives() {
    return super.slotsBetweenLives() + quarantine.size();
  }

  @Override
  InvalidHandleException invalid(long handle) {
    return auditor.explain(handle, super.invalid(handle));
  }

  @Override
  public void copyFrom(SlotArena source) {
    if (source instanceof AuditedSlotArena other) {
      other.emptyQuarantine();
    }
    super.copyFrom(source);
    for (long handle = next(Allocator.NONE); handle != Allocator.NONE; handle = next(handle)) {
      track(handle, false).inherit(((AuditedSlotArena) source).tracked(handle), 0);
    }
  }
}
