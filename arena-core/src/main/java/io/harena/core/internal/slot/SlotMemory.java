package io.harena.core.internal.slot;

import io.harena.core.Allocator;
import io.harena.core.BumpOptions;
import io.harena.core.MemorySource;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.arena.Chunk;
import io.harena.core.internal.arena.ChunkSupply;
import io.harena.core.internal.budget.Request;
import io.harena.core.internal.source.SegmentMemory;
import io.harena.core.internal.support.Steps;
import io.harena.core.internal.view.BoundBlock;
import io.harena.core.internal.view.Handles;
import io.harena.core.internal.view.RawMemory;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.IdentityHashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Puts memory under a {@link SlotTable}'s slabs, and takes it away again. */
final class SlotMemory {
  private static final Request<SlotMemory> REGROW =
      (memory, size, alignment) -> memory.hasFreedSlot() || memory.tryGrow() ? 1 : 0;

  final ChunkSupply supply;
  private final SlotTable table;
  private final SlotConfig config;
  private final int stride;

  /** Whether a free has no hook to run and no bytes to look at. */
  private final boolean simple;

  /** The chunks in use, and how many records each holds. */
  private final Map<Chunk, Integer> chunks = new LinkedHashMap<>();

  private final BoundBlock probe = BoundBlock.create(false);
  private int growing;
  private long nextHandleAtGrow;

  int capacity;
  int overflowed;
  long reservedBytes;

  SlotMemory(Account account, SlotConfig config, SlotTable table) {
    this.supply = new ChunkSupply(account, BumpOptions.defaults().withSpareLimit(0));
    this.config = config;
    this.stride = config.stride();
    this.table = table;
    this.simple =
        config.hook() == null && !account.diagnostics.wipes && !account.diagnostics.isChecked();
  }

  /** Adds a chunk of slots. A refusal throws if {@code required}. */
  boolean grow(boolean required) {
    supply.account.ledger.ensureOpen();
    if (capacity == config.capacity()) {
      supply.account.refuse(
          config.recordSize(), "it has its capacity of %s records", capacity, required);
      return false;
    }
    // A nested call comes from a callback, and must leave the outer call's handle as it was.
    long outer = nextHandleAtGrow;
    nextHandleAtGrow = table.nextHandle;
    growing++;
    try {
      return tryGrow()
          || supply.account.allocateReclaiming(
                  config.recordSize(), config.alignment(), stride, required, this, REGROW)
              != 0;
    } finally {
      growing--;
      nextHandleAtGrow = outer;
    }
  }

  /** Tells whether the caller is a reclaim callback that this arena is waiting for. */
  boolean isGrowing() {
    return growing > 0;
  }

  /** A reclaim callback that frees a record here serves the request as well as growth does. */
  private boolean hasFreedSlot() {
    return table.nextHandle != nextHandleAtGrow && table.hasFreeSlot();
  }

  private boolean tryGrow() {
    int wanted = config.recordsPerChunk(capacity);
    table.checkRoomForSlabs(wanted / Handles.MAX_SLOTS + MemorySource.PAGE_SIZE);
    Chunk chunk = capacity == config.capacity() ? null : supply.takeNew(stride, wanted * stride);
    if (chunk == null) {
      return false;
    }
    int records = Math.min(chunk.capacity / stride, config.capacity() - capacity);
    chunks.put(chunk, records);
    capacity += records;
    assert capacity <= config.capacity();
    for (int first = 0; first < records; first += Handles.MAX_SLOTS) {
      table.addSlab(
          Math.min(Handles.MAX_SLOTS, records - first),
          chunk,
          chunk.segmentMemory,
          first * stride,
          simple);
    }
    return true;
  }

  /** Adds a slab of one slot in the overflow allocator. */
  boolean overflow(Allocator overflow, boolean required) {
    table.checkRoomForSlabs(1);
    long handle =
        required
            ? overflow.allocate(config.recordSize(), config.alignment())
            : overflow.tryAllocate(config.recordSize(), config.alignment());
    if (handle != Allocator.NONE) {
      overflow.view(handle, probe);
      table.addSlab(1, null, borrowed(), probe.offset(), false).overflowHandle = handle;
      overflowed++;
    }
    return handle != Allocator.NONE;
  }

  /** Returns the memory under the probe. Its record outlasts a close of the overflow allocator. */
  private SegmentMemory borrowed() {
    SegmentMemory memory = probe.segmentMemory();
    memory.expose();
    return memory;
  }

  /** Makes the memory of a record that has ended usable again. */
  void recycle(Slab slab, int slot, long handle) {
    if (supply.account.diagnostics.wipes) {
      RawMemory.zero(slab.memory, slab.start + slot * stride, config.recordSize());
    }
    long next = Handles.successor(handle);
    Allocator overflow = config.overflow();
    // The last generation is skipped too, so that no free state can look unused.
    slab.worn |= Handles.isSpent(Handles.successor(next));
    if (slab.chunk == null && overflow != null) {
      slab.states[slot] = Slab.unlinked(next);
      table.drop(slab);
      overflowed--;
      if (overflow.owns(slab.overflowHandle)) { // Else it has been closed.
        overflow.free(slab.overflowHandle);
      }
    } else if (!Handles.isSpent(Handles.successor(next))) {
      table.push(slab, next);
    } else {
      // The slot has no generations left, but its memory is good. A new slab of one slot takes that
      // over.
      slab.states[slot] = Slab.UNUSED;
      if (slab.slots == 1) {
        table.drop(slab);
      }
      table.checkRoomForSlabs(1);
      table.addSlab(1, slab.chunk, slab.segmentMemory, slab.start + slot * stride, simple);
    }
  }

  /** Gives back the chunks with nothing live, for as long as {@code keptBytes} remain. */
  void trim(long keptBytes) {
    Set<Chunk> empty = new LinkedHashSet<>(chunks.keySet());
    forEachSlab(
        slab -> {
          if (slab.nextLive(0) >= 0) {
            empty.remove(slab.chunk);
          }
        });
    table.unlink();
    long surplus = supply.account.heldBytes() - keptBytes;
    for (Iterator<Chunk> each = empty.iterator(); each.hasNext(); ) {
      int bytes = each.next().capacity;
      if (bytes > surplus) {
        each.remove();
      } else {
        surplus -= bytes;
      }
    }
    forEachSlab(
        slab -> {
          if (empty.contains(slab.chunk)) {
            table.drop(slab);
          }
        });
    table.relink();
    empty.forEach(chunk -> capacity -= Objects.requireNonNull(chunks.remove(chunk)));
    Steps.runAll(empty.stream().<Runnable>map(chunk -> () -> supply.give(chunk)).toList());
  }

  /** Lets go of every slab, so that the collector can unmap what {@link #trim} did not. */
  void close(boolean rawViewsEnded) {
    forEachSlab(slab -> Arrays.fill(slab.states, Slab.UNUSED));
    Arrays.fill(table.slabs, null);
    table.nextHandle = Allocator.NONE;
    List<Runnable> steps = new ArrayList<>();
    if (supply.account.wasClosedDirectly()) { // By its one thread, so no access is under way.
      chunks.keySet().forEach(chunk -> steps.add(() -> supply.give(chunk)));
    }
    steps.add(() -> supply.retireInUse(rawViewsEnded));
    steps.add(supply::close);
    chunks.clear();
    capacity = 0;
    Steps.runAll(steps);
  }

  private void forEachSlab(Consumer<Slab> action) {
    Arrays.stream(table.slabs).filter(Objects::nonNull).forEach(action);
  }

  /** Takes all the memory first, so that a refusal leaves the arena as it was. */
  void copyFrom(SlotMemory source) {
    IdentityHashMap<Chunk, Chunk> twins = new IdentityHashMap<>();
    List<Long> spilled = new ArrayList<>();
    boolean complete = false;
    try {
      source.chunks.keySet().forEach(chunk -> twins.put(chunk, takeExactly(chunk.capacity)));
      source.forEachSlab(
          slab -> {
            if (slab.chunk == null) {
              spilled.add(
                  Objects.requireNonNull(config.overflow())
                      .allocate(config.recordSize(), config.alignment()));
            }
          });
      complete = true;
    } finally {
      if (!complete) {
        twins.values().forEach(supply::give);
        spilled.forEach(handle -> Objects.requireNonNull(config.overflow()).free(handle));
      }
    }
    Iterator<Long> overflowHandles = spilled.iterator();
    source.forEachSlab(slab -> copy(slab, twins.get(slab.chunk), overflowHandles));
    source.chunks.forEach((chunk, records) -> chunks.put(twins.get(chunk), records));
    capacity = source.capacity;
    overflowed = source.overflowed;
    table.vacantIds.addAll(source.table.vacantIds);
    table.idLimit = source.table.idLimit;
    table.slabs =
        Arrays.copyOf(table.slabs, Math.max(table.slabs.length, source.table.slabs.length));
    table.nextHandle = source.table.nextHandle;
  }

  private Chunk takeExactly(int bytes) {
    Chunk[] taken = {supply.takeNew(bytes, bytes)};
    if (taken[0] == null) {
      supply.account.reclaiming(
          "copy",
          bytes,
          bytes,
          () -> {
            taken[0] = supply.takeNew(bytes, bytes);
            return taken[0] == null ? 0 : 1;
          });
    }
    return taken[0];
  }

  private void copy(Slab from, @Nullable Chunk chunk, Iterator<Long> overflowHandles) {
    Slab to;
    if (chunk != null) {
      to = new Slab(from.id, from.slots, chunk, chunk.segmentMemory, from.start);
    } else {
      long handle = overflowHandles.next();
      Objects.requireNonNull(config.overflow()).view(handle, probe);
      to = new Slab(from.id, 1, null, borrowed(), probe.offset());
      to.overflowHandle = handle;
    }
    System.arraycopy(from.states, 0, to.states, 0, from.states.length);

    to.extraReferences = from.extraReferences == null ? null : from.extraReferences.clone();
    to.simple = chunk != null && simple && to.extraReferences == null;
    to.worn = from.worn;
    for (int slot = from.nextLive(0); slot >= 0; slot = from.nextLive(slot + 1)) {
      to.memory.put(
          to.start + slot * stride, from.memory, from.start + slot * stride, config.recordSize());
    }
    table.put(to);
  }
}
