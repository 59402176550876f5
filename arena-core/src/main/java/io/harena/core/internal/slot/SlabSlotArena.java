package io.harena.core.internal.slot;

import static io.harena.core.Allocator.NONE;

import io.harena.core.Allocator;
import io.harena.core.Block;
import io.harena.core.InvalidHandleException;
import io.harena.core.SlotArena;
import io.harena.core.SlotOptions;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.arena.ChunkArena;
import io.harena.core.internal.arena.ChunkSupply;
import io.harena.core.internal.arena.Leftovers;
import io.harena.core.internal.budget.Ledger;
import io.harena.core.internal.diagnostics.Inspection;
import io.harena.core.internal.support.Checks;
import io.harena.core.internal.support.Steps;
import io.harena.core.internal.view.BoundBlock;
import io.harena.core.internal.view.Handles;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.BooleanSupplier;
import java.util.function.LongConsumer;
import java.util.function.LongPredicate;
import java.util.function.ObjLongConsumer;

/**
 * The one {@link SlotArena}: records' lives, on a {@link SlotTable} that {@link SlotMemory} fills.
 */
public sealed class SlabSlotArena implements SlotArena, ChunkArena permits CheckedSlotArena {
  final Ledger ledger;
  private final SlotConfig config;
  final SlotTable table;
  final SlotMemory memory;
  private final int recordSize;
  private final int stride;

  /** A view for each release hook that is running, since a hook may free other records. */
  private final List<BoundBlock> hookViews = new ArrayList<>();

  private int hooksRunning;

  // Other threads read these without synchronizing, and may see them late.
  private long allocations;
  private long frees;

  public static SlotArena open(Account account, SlotOptions options) {
    return account.diagnostics.isChecked()
        ? new CheckedSlotArena(account, (SlotConfig) options)
        : new SlabSlotArena(account, (SlotConfig) options, new SlotTable());
  }

  SlabSlotArena(Account account, SlotConfig config, SlotTable table) {
    this.ledger = account.ledger;
    this.memory = new SlotMemory(account, config, table);
    this.config = config;
    this.table = table;
    this.recordSize = config.recordSize();
    this.stride = config.stride();
    account.attach(this);
  }

  @Override
  public long allocate() {
    if (!table.hasFreeSlot()) {
      addSlot(true);
    }
    allocations++;
    return table.pop();
  }

  @Override
  public long allocate(Block view) {
    BoundBlock block = (BoundBlock) Objects.requireNonNull(view, "view");
    long handle = allocate();
    bind(Objects.requireNonNull(table.slabs[Handles.id(handle)]), handle, handle, block);
    return handle;
  }

  @Override
  public long tryAllocate() {
    return table.hasFreeSlot() || addSlot(false) ? allocate() : NONE;
  }

  @Override
  public long allocateWithinCapacity() {
    ledger.ensureOpen();
    return table.hasFreeSlot() ? allocate() : NONE;
  }

  boolean addSlot(boolean required) {
    ledger.ensureOpen();
    Allocator overflow = config.overflow();
    return (overflow != null && memory.capacity == config.capacity())
        ? memory.overflow(overflow, required)
        : memory.grow(required);
  }

  @Override
  public Block view(long handle, Block block) {
    bind(slabOf(handle), handle, handle, (BoundBlock) block);
    return block;
  }

  void bind(Slab slab, long handle, long state, BoundBlock block) {
    int slot = Slab.slotOf(handle);
    block.bind(table.slabs, slab.id, slot, state, slab.start + slot * stride, recordSize);
  }

  @Override
  public boolean free(long handle) {
    Slab slab = slabOf(handle);
    // Two generations ahead, since a slot's last one is never issued: see SlotMemory.recycle.
    if (!slab.simple || Handles.isSpent(handle + 2 * Handles.GENERATION)) {
      return dropReference(slab, handle, true);
    }
    frees++;

    table.push(slab, Handles.successor(handle));
    return true;
  }

  @Override
  public boolean freeWithoutHook(long handle) {
    return dropReference(slabOf(handle), handle, false);
  }

  private boolean dropReference(Slab slab, long handle, boolean withHook) {
    int[] extra = slab.extraReferences;
    if (extra != null && extra[Slab.slotOf(handle)] > 0) {
      extra[Slab.slotOf(handle)]--;
      return false;
    }
    end(handle, withHook);
    return true;
  }

  /** Ends a record whatever its references, unless a callback just has. */
  private void end(long handle, boolean withHook) {
    Slab slab = table.liveSlab(handle);
    if (slab == null) {
      return;
    }
    int slot = Slab.slotOf(handle);
    if (slab.extraReferences != null) {
      slab.extraReferences[slot] = 0;
    }
    frees++;

    try {
      ObjLongConsumer<Block> hook = config.hook();
      if (withHook && hook != null) {
        runHook(hook, slab, slot, handle);
      }
    } finally {
      recycle(slab, handle);
    }
  }

  void recycle(Slab slab, long handle) {
    memory.recycle(slab, Slab.slotOf(handle), handle);
  }

  private void runHook(ObjLongConsumer<Block> hook, Slab slab, int slot, long handle) {
    // While the hook runs, the slot must be neither free (negative) nor live (equal to its handle).
    // So it gets the handle with an id that no slab has.
    long releasing = handle | (Handles.MAX_IDS - 1);
    slab.states[slot] = releasing;
    if (hooksRunning == hookViews.size()) {
      hookViews.add(BoundBlock.create(false));
    }
    BoundBlock view = hookViews.get(hooksRunning++);
    try {
      bind(slab, handle, releasing, view);
      hook.accept(view, handle);
    } finally {
      hooksRunning--;
    }
  }

  @Override
  public void retain(long handle) {
    Slab slab = slabOf(handle);
    if (slab.extraReferences == null) {
      slab.extraReferences = new int[slab.slots];
      slab.simple = false;
    }
    int slot = Slab.slotOf(handle);
    if (slab.extraReferences[slot] == Integer.MAX_VALUE - 1) {
      throw new IllegalStateException(
          "a record can have at most " + Integer.MAX_VALUE + " references");
    }
    slab.extraReferences[slot]++;
  }

  private Slab slabOf(long handle) {
    Slab slab = table.liveSlab(handle);
    if (slab == null) {
      throw invalid(handle);
    }
    return slab;
  }

  InvalidHandleException invalid(long handle) {
    return ledger.notLive(handle);
  }

  /** Returns the number of slots that are neither live nor free. */
  int slotsBetweenLives() {
    return hooksRunning;
  }

  @Override
  public boolean contains(long handle) {
    return table.liveSlab(handle) != null;
  }

  @Override
  public long next(long handle) {
    return handle == NONE
        ? table.nextLive(0, 0)
        : table.nextLive(Handles.id(handle), Slab.slotOf(handle) + 1);
  }

  @Override
  public int indexOf(long handle) {
    return slabOf(handle).id * Handles.MAX_SLOTS + Slab.slotOf(handle);
  }

  @Override
  public long handleAt(int index) {
    int id = index / Handles.MAX_SLOTS;
    int slot = index % Handles.MAX_SLOTS;
    Slab slab = index >= 0 && id < table.idLimit ? table.slabs[id] : null;
    return slab != null && slot < slab.slots && slab.isLive(slot) ? slab.states[slot] : NONE;
  }

  @Override
  public void retainIf(LongPredicate keep) {
    for (long handle = next(NONE); handle != NONE; handle = next(handle)) {
      if (!keep.test(handle)) {
        end(handle, true);
      }
    }
  }

  @Override
  public void drain(LongConsumer taker) {
    for (long handle = next(NONE); handle != NONE; handle = next(handle)) {
      taker.accept(handle);
      end(handle, false);
    }
  }

  @Override
  public void clear() {
    Throwable failure = null;
    for (long handle = next(NONE); handle != NONE; handle = next(handle)) {
      try {
        end(handle, true);
      } catch (Throwable e) {
        failure = Steps.join(failure, e);
      }
    }
    Steps.throwIfAny(failure);
  }

  @Override
  public void copyFrom(SlotArena source) {
    SlabSlotArena other = (SlabSlotArena) source;
    ledger.ensureOpen();
    other.ledger.ensureOpen();
    if (table.idLimit > 0 || other.hooksRunning > 0) {
      throw new IllegalStateException(
          "arena '" + name() + "' must be new, and its source outside any hook, to be a copy");
    } else if (!shape().equals(other.shape())) {
      throw new IllegalArgumentException(
          "arena '" + name() + "' has " + shape() + ", not " + other.shape());
    }
    memory.copyFrom(other.memory);
    allocations = other.size();
  }

  private String shape() {
    return "records of "
        + recordSize()
        + (this instanceof CheckedSlotArena ? " checked" : "")
        + " bytes aligned to "
        + config.alignment()
        + ", at most "
        + config.capacity()
        + (config.overflow() == null ? "" : " before overflow");
  }

  @Override
  public void ensureCapacity(int records) {
    Checks.range("capacity", records, 0, config.capacity());
    growWhile(() -> memory.capacity < records);
  }

  @Override
  public void reserve(long bytes) {
    Checks.bytes("reservation", bytes);
    if (bytes > ledger.effectiveLimit()) {
      memory.supply.account.refuse(bytes, "its limit is " + ledger.effectiveLimit(), true);
    }
    growWhile(() -> ledger.ownBytes() < bytes && memory.capacity < config.capacity());
    memory.reservedBytes = bytes;
  }

  private void growWhile(BooleanSupplier needed) {
    ledger.ensureOpen();
    long before = ledger.ownBytes();
    try {
      while (needed.getAsBoolean()) {
        memory.grow(true);
      }
    } catch (Throwable e) {
      trimTo(Math.max(before, memory.reservedBytes));
      throw e;
    }
  }

  void trimTo(long bytes) {
    if (hooksRunning == 0 && !ledger.isClosed()) { // A hook's record is neither live nor free.
      memory.trim(bytes);
    }
  }

  @Override
  public long trim() {
    long before = ledger.ownBytes();
    trimTo(memory.reservedBytes);
    return before - ledger.ownBytes();
  }

  @Override
  public int recordSize() {
    return recordSize;
  }

  @Override
  public int size() {
    return (int) (allocations - frees);
  }

  @Override
  public int capacity() {
    return memory.capacity;
  }

  @Override
  public void close() {
    Steps.runAll(List.of(this::clear, () -> trimTo(0), ChunkArena.super::close));
  }

  @Override
  public String toString() {
    return "SlotArena[" + budget() + "]";
  }

  /** It never has a spare chunk, as only the arena's own thread can tell which are empty. */
  @Override
  public ChunkSupply supply() {
    return memory.supply;
  }

  @Override
  public long usedBytes() {
    return (long) (size() - memory.overflowed) * recordSize;
  }

  @Override
  public long allocations() {
    return allocations;
  }

  @Override
  public long frees() {
    return frees;
  }

  @Override
  public void inspect(Inspection inspection) {
    ChunkArena.super.inspect(inspection);
    table.inspect(
        inspection, size(), memory.capacity + memory.overflowed - size() - slotsBetweenLives());
  }

  @Override
  public void shutDown() {
    boolean wasEmpty = allocations == frees;
    Steps.runAll(List.of(this::clear, () -> memory.close(wasEmpty)));
  }

  /** Records are meant to end with the arena, as a collection's elements do. */
  @Override
  public Leftovers countLeaks() {
    return Leftovers.NONE;
  }
}
