package io.harena.concurrent.internal.bucket;

import static io.harena.core.MemorySource.PAGE_SIZE;

import io.harena.concurrent.internal.lending.LentSlots;
import io.harena.concurrent.internal.page.PagedSegment;
import io.harena.core.internal.support.AtomicWords;
import io.harena.core.internal.view.Handles;
import io.harena.core.internal.view.RawMemory;
import java.lang.invoke.VarHandle;
import java.util.Arrays;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReferenceFieldUpdater;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A run of pages cut into equal slots. Each slot has a bit in {@link #freeSlots}, and a state word
 * as {@link Slots} lays it out.
 *
 * <p><b>Who has a slot.</b> A slot is in exactly one place: free in the bitmap, in one cache, with
 * a caller, or spent. Whoever has a free slot writes its word plainly, to link it or to make it
 * live. That is enough, because another thread can learn the handle only by a safe publication,
 * which publishes the store too. Several threads may try to free one handle, so the CAS in {@link
 * #tryEnd} picks one, and only that thread has the slot.
 *
 * <p><b>Retirement.</b> When the last slot comes back, the bucket <em>retires</em>: it gives up its
 * pages, and this object waits to be placed on others. The state words are kept, so handles from
 * before the move are still refused.
 *
 * <p><b>Placement.</b> The fields that say where the memory is are written only while the bucket is
 * retired, and {@link SlotBitmap#open} publishes them. A thread that has a slot or a live handle
 * may read them plainly, since the bucket cannot retire under it.
 */
public final class Bucket extends LentSlots implements PagedSegment.Occupant {
  public static final int STILL_OWNED = -1;
  public static final int NOT_LIVE = -2;

  private static final long NOT_ZEROED = -1;

  /** What a handle finds that names an index beyond the bucket's end. */
  private static final long NO_STATE = Slots.free(0);

  private static final AtomicReferenceFieldUpdater<Bucket, long[]> LAYOUTS =
      AtomicReferenceFieldUpdater.newUpdater(Bucket.class, long[].class, "layouts");

  public final int id;
  public final int sizeClass;
  public final SlotBitmap freeSlots;

  // The placement.
  private int start;
  public int pages;
  public @Nullable PagedSegment segment;

  /** If it was placed on untouched zeros, the generation in which every slot began there. */
  private long zeroedGeneration = NOT_ZEROED;

  /** The size of an allocation that is {@link Slots#LARGE}. Written before the state word. */
  private int largeSize;

  /**
   * The stripe whose threads look here first. A stale value is harmless: all stripes are searched
   * before a refusal.
   */
  int stripe;

  /**
   * Whether any slot is spent, so that the bucket is dropped when it retires and not reused. It is
   * written before that slot is set aside, and read after retirement.
   */
  boolean worn;

  /** Housekeeping passes since it retired. A miscount only drops it sooner or later. */
  int idlePasses;

  /** Whether a slot has left the bitmap since the last housekeeping pass. Only a hint. */
  boolean claimedLately;

  /** When compaction last failed to empty it, and how often: see {@link SparseBuckets}. */
  long failedAt;

  byte failures;

  // Written by whoever fences it: why, and whether the arena may grow to take its allocations.
  boolean fencedOnDemand;
  boolean worthGrowing;

  /**
   * An object for each slot, which is how Netty buffers are recycled. Created at first use. Only
   * the thread that has a slot sets its element. Housekeeping may clear elements or drop the array
   * at any time, so a tenant can be lost, but one that has been replaced never comes back.
   */
  private @Nullable Tenant @Nullable [] tenants;

  /**
   * The size and alignment of each shared allocation. A shared state word needs those bits for its
   * count of owners, so the first retain saves the old word here. Created at first use.
   *
   * <p>The word is saved before the CAS that makes the state shared, which pairs with the fence in
   * {@link #layout}. An element only ever rises, as generations do: a slow thread whose allocation
   * was freed meanwhile cannot overwrite what the slot's next allocation has saved.
   */
  private volatile long @Nullable [] layouts;

  Bucket(int id, int sizeClass, int slotSize, int slots, long firstGeneration) {
    super(new long[slots], Slots.LIFE_BITS);
    this.id = id;
    this.sizeClass = sizeClass;
    this.slotSize = slotSize;
    this.freeSlots = new SlotBitmap(slots);
    Arrays.fill(states, Slots.free(firstGeneration));
  }

  @Override
  public void placeOn(PagedSegment segment, int firstPage, int pages) {
    assert this.segment == null : "placed twice";
    this.segment = segment;
    this.pages = pages;
    placements++;
    setMemory(segment.memory);
    this.start = firstPage * PAGE_SIZE;
    segment.occupantIds[firstPage] = id;
    if (isDedicated()) {
      slotSize = segment.bytes();
    }
    zeroedGeneration = NOT_ZEROED;
    if (segment.use(firstPage, pages) && slotSize >= PAGE_SIZE) {
      zeroedGeneration = highestGeneration();
      Arrays.fill(states, Slots.free(zeroedGeneration));
    }
  }

  /** Tells whether a live handle is its slot's first since that was known to hold zeros. */
  public boolean isFirstOnZeros(long handle) {
    return Slots.generation(handle) == zeroedGeneration;
  }

  void unplace() {
    if (segment != null && segment.fleeting) {
      forEachTenant(Tenant::vacate);
    }
    dropMemory();
    segment = null;
    idlePasses = 0;
    failures = 0;
  }

  public boolean isDedicated() {
    return sizeClass == SizeClasses.DEDICATED;
  }

  /** Returns how many slots fit where it is placed. */
  int capacity() {
    return Math.min(states.length, pages * PAGE_SIZE / slotSize);
  }

  /** Of two that are as full, the lower id counts as fuller. Only a guess while in use. */
  boolean isFullerThan(Bucket other) {
    int order =
        freeSlots.out() * other.freeSlots.available()
            - other.freeSlots.out() * freeSlots.available();
    return order != 0 ? order > 0 : id < other.id;
  }

  /** Returns how many pages so many of its slots take. */
  int pagesFor(int slots) {
    return SizeClasses.pagesFor(slots * slotSize);
  }

  int firstPage() {
    return start / PAGE_SIZE;
  }

  @Override
  public int offsetOf(int slot) {
    return start + Slots.index(slot) * slotSize;
  }

  public int slot(int index) {
    return Slots.at(id, index);
  }

  /** Copies between two slots that the caller has. */
  public void copy(int slot, Bucket target, int targetSlot, int length) {
    target.memory.put(target.offsetOf(targetSlot), memory, offsetOf(slot), length);
  }

  public void wipe(int slot) {
    RawMemory.zero(memory, offsetOf(slot), slotSize);
  }

  /** Puts a free slot, which the caller has, on top of another. */
  public void link(int slot, int below) {
    int index = Slots.index(slot);
    states[index] = Slots.linked(states[index], below);
  }

  /** Returns the slot that this one was last linked to. */
  public int below(int slot) {
    return Slots.of(states[Slots.index(slot)]);
  }

  /** Tells whether a free slot, which the caller has, must not be issued again. */
  public boolean isSpent(int slot) {
    return Slots.isSpent(states[Slots.index(slot)]);
  }

  /** Returns the handle that a free slot, which the caller has, issues next. */
  public long nextHandle(int slot) {
    return Slots.generation(states[Slots.index(slot)]) | slot;
  }

  /** Makes a free slot, which the caller has, live, and returns its handle. */
  public long begin(int slot, int size, int alignment) {
    assert Slots.isFree(states[Slots.index(slot)]) && size <= slotSize;
    if (size >= Slots.LARGE) {
      largeSize = size;
    }
    long handle = nextHandle(slot);
    begin(slot, handle, Math.min(size, Slots.LARGE), alignment);
    return handle;
  }

  /** The same for a size that caches serve, and a caller who knows the {@link #nextHandle}. */
  public void begin(int slot, long handle, int size, int alignment) {
    states[Slots.index(slot)] = Slots.live(handle, slot, size, alignment);
  }

  /** Returns the word that any handle with this bucket's id names. */
  public long state(long handle) {
    int index = Slots.index(Slots.of(handle));
    return index < states.length ? states[index] : NO_STATE;
  }

  /** As {@link #state}, for a caller who may be waiting for it to change. */
  public long freshState(long handle) {
    int index = Slots.index(Slots.of(handle));
    return index < states.length ? AtomicWords.getAcquire(states, index) : NO_STATE;
  }

  /** Replaces the word of a handle that has been found live. */
  public boolean tryChange(long handle, long liveState, long next) {
    return AtomicWords.compareAndSet(states, Slots.index(Slots.of(handle)), liveState, next);
  }

  /** Frees the slot if its state is still {@code liveState}. Whoever succeeds must recycle it. */
  public boolean tryEnd(long handle, long liveState) {
    return tryChange(handle, liveState, Slots.ended(handle));
  }

  /**
   * As {@link #tryChange}, with a choice.
   *
   * @param atomically false if no other thread can race, so that a plain store will do
   */
  public boolean tryChange(long handle, long liveState, long next, boolean atomically) {
    if (atomically) {
      return tryChange(handle, liveState, next);
    }
    states[Slots.index(Slots.of(handle))] = next;
    return true;
  }

  /** Ends every life. The slots are never given back, so their pages stay where they are. */
  public void endAll(boolean wiping) {
    for (int index = 0; index < states.length; index++) {
      long state;
      do {
        state = AtomicWords.get(states, index);
      } while (!Slots.isFree(state) && !tryEnd(Slots.generation(state) | slot(index), state));
      if (wiping && !Slots.isFree(state)) {
        wipe(slot(index));
      }
    }
  }

  public int sizeIn(long layout) {
    int size = Slots.size(layout);
    return size == Slots.LARGE ? largeSize : size;
  }

  /**
   * Returns the unshared state that has a handle's size and alignment, or zero if it is not live.
   *
   * @param state what the caller read from the handle's state word
   */
  public long layout(long handle, long state) {
    if (!Slots.isLiveAs(state, handle)) {
      return 0;
    } else if (!Slots.isShared(state)) {
      return state;
    }
    VarHandle.acquireFence();
    long[] saved = layouts;
    long layout = saved == null ? 0 : AtomicWords.get(saved, Slots.index(Slots.of(handle)));
    return Slots.isLiveAs(layout, handle) ? layout : 0;
  }

  /** Adds an owner, unless the allocation has been freed. */
  public boolean tryRetain(long handle) {
    for (long state = freshState(handle);
        Slots.isLiveAs(state, handle);
        state = freshState(handle)) {
      int owners = Handles.oneMoreOwner(Slots.owners(state));
      if (!Slots.isShared(state)) {
        saveLayout(Slots.index(Slots.of(handle)), state);
      }
      if (tryChange(handle, state, Slots.shared(handle, owners))) {
        return true;
      }
    }
    return false;
  }

  private void saveLayout(int index, long layout) {
    if (layouts == null) {
      LAYOUTS.compareAndSet(this, null, new long[states.length]);
    }
    long[] saved = Objects.requireNonNull(layouts);
    long earlier;
    do {
      earlier = AtomicWords.get(saved, index);
    } while (earlier < layout && !AtomicWords.compareAndSet(saved, index, earlier, layout));
  }

  /**
   * Drops an owner. The last one frees the slot, and must then recycle it.
   *
   * @return the allocation's size for the last owner, or else {@link #STILL_OWNED} or {@link
   *     #NOT_LIVE}
   */
  public int release(long handle) {
    while (true) {
      long state = freshState(handle);
      long layout = layout(handle, state);
      if (layout == 0) {
        return NOT_LIVE;
      } else if (Slots.owners(state) == 1) {
        if (tryEnd(handle, state)) {
          return sizeIn(layout);
        }
      } else if (tryChange(handle, state, state - 1)) {
        return STILL_OWNED;
      }
    }
  }

  /** Returns a generation above every handle that this retired bucket issued. It may be spent. */
  long highestGeneration() {
    long highest = 0;
    for (long state : states) {
      assert Slots.isFree(state) : "retired with a live slot";
      highest = Math.max(highest, Slots.generation(state));
    }
    return highest;
  }

  @Override
  public @Nullable Tenant tenant(int slot) {
    @Nullable Tenant[] all = tenants;
    return all == null ? null : all[Slots.index(slot)];
  }

  @Override
  public void attach(int slot, @Nullable Tenant tenant) {
    @Nullable Tenant[] all = tenants;
    if (all == null) {
      all = new Tenant[states.length];
      tenants = all;
    }
    if (tenant != null) {
      tenant.settle(this, slot);
    }
    all[Slots.index(slot)] = tenant;
  }

  public void forEachTenant(Consumer<Tenant> action) {
    @Nullable Tenant[] all = tenants;
    for (int index = 0; all != null && index < all.length; index++) {
      Tenant tenant = all[index];
      if (tenant != null) {
        action.accept(tenant);
      }
    }
  }

  public void dropTenants() {
    forEachTenant(Tenant::evict);
    tenants = null;
  }

  /** One housekeeping pass: drops the free slots' tenants, unless such slots are in demand. */
  public void dropIdleTenants() {
    @Nullable Tenant[] all = tenants;
    for (int index = 0; all != null && !claimedLately && index < all.length; index++) {
      Tenant tenant = all[index];
      if (tenant != null && freeSlots.isFree(index)) {
        tenant.evict();
        all[index] = null;
      }
    }
    claimedLately = false;
  }
}
