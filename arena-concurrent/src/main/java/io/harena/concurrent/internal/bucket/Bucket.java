package io.harena.concurrent.internal.bucket;

import static io.harena.core.MemorySource.PAGE_SIZE;

import io.harena.concurrent.internal.lending.LentSlots;
import io.harena.core.internal.support.AtomicWords;
import io.harena.core.internal.view.Extent;
import io.harena.core.internal.view.Handles;
import io.harena.core.internal.view.RawMemory;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReferenceFieldUpdater;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A run of pages cut into equal slots. Each slot has a bit in {@link #freeSlots}, and a state word
 * as {@link Handles} lays it out.
 *
 * <p><b>Who has a slot.</b> At any time a slot is in exactly one place: free in the bitmap, in one
 * cache, or with a caller. A thread that has taken a free slot makes it live with a plain store to
 * the state word. That is enough, because another thread can learn the handle only by a safe
 * publication, which publishes the store too. Freeing is different, as several threads may try to
 * free one handle: the CAS in {@link #tryEnd} picks one, and only that thread goes on to recycle
 * the slot. Two paths skip it. A local allocator frees with a plain store, and so misses that race.
 * A slot lent to Netty is never made live, so giving it back changes no state word.
 *
 * <p><b>Retirement.</b> When the last slot comes back, the bucket <em>retires</em>: it gives up its
 * pages, and this object waits to be placed on others. The state words are kept, so handles from
 * before the move are still refused.
 *
 * <p><b>Placement.</b> The fields that say where the memory is are written only while the bucket is
 * retired, and {@link SlotBitmap#open} publishes them. A thread that has a slot or a live handle
 * may read them plainly, since the bucket cannot retire under it.
 *
 * <p><b>Stand-ins.</b> A slot whose generations have run out still has good memory. A new bucket of
 * one slot, with a fresh id, is placed on that memory and issues handles for it. The original is
 * its <em>host</em>.
 */
final class Bucket extends Extent implements LentSlots {
  static final int STILL_OWNED = -1;
  static final int NOT_LIVE = -2;

  private static final AtomicReferenceFieldUpdater<Bucket, long[]> LAYOUTS =
      AtomicReferenceFieldUpdater.newUpdater(Bucket.class, long[].class, "layouts");

  final int id;
  final int sizeClass;

  final SlotBitmap freeSlots;

  // The placement: pages of a segment or, for a stand-in, one spent slot of a host.
  private int start;

  /** Constant, except that a dedicated bucket's one slot is as long as its present segment. */
  int slotSize;

  int pages;
  @Nullable PagedSegment segment;
  @Nullable Bucket host;

  /**
   * The allocation's size, when it is so far below the slot size that the difference does not fit
   * in the state word. Only slots large enough to be alone in their bucket can differ by that much,
   * so one field will do. It is written before the state word.
   */
  private int soleSize;

  /**
   * The stripe whose threads look here first. A stale value is harmless: all stripes are searched
   * before a refusal.
   */
  int stripe;

  /**
   * Whether any slot is spent, so that the bucket is dropped when it retires and not reused. It is
   * written before that slot goes back to the bitmap, and read after retirement.
   */
  boolean worn;

  /**
   * Housekeeping passes since it retired. A race can miscount, which only drops it sooner or later.
   */
  int idlePasses;

  /** Whether a slot has left the bitmap since the last housekeeping pass. Only a hint. */
  boolean claimedLately;

  /**
   * An object for each slot, which is how Netty buffers are recycled. Created at first use. Only
   * the thread that has a slot sets its element. Housekeeping may clear elements or drop the array
   * at any time, so an attachment can be lost, but one that has been replaced never comes back.
   */
  private @Nullable Object @Nullable [] attachments;

  /**
   * The size and alignment of each shared allocation. A shared state word needs those bits for its
   * count of owners, so the first retain saves the old word here. Created at first use.
   *
   * <p>The word is saved before the CAS that makes the state shared, which pairs with the fence in
   * {@link #layout}. An element only ever rises, as generations do: a slow thread whose allocation
   * was freed meanwhile cannot overwrite what the slot's next allocation has saved.
   */
  private volatile long @Nullable [] layouts;

  Bucket(int id, int sizeClass, int slotSize, int slots, long firstState) {
    super(new long[slots], Handles.STAMP_MASK);
    this.id = id;

    this.sizeClass = sizeClass;
    this.slotSize = slotSize;
    this.freeSlots = new SlotBitmap(slots);
    for (int slot = 0; slot < slots; slot++) {
      states[slot] = firstState + Handles.freeState(slot);
    }
  }

  void placeOn(PagedSegment segment, int firstPage, int pages) {
    this.segment = segment;
    this.pages = pages;
    setMemory(segment.memory);
    this.start = firstPage * PAGE_SIZE;
    if (isDedicated()) {
      slotSize = segment.bytes();
    }
  }

  void standInFor(Bucket host, int slot) {
    this.host = host;
    setMemory(host.segmentMemory);
    this.slotSize = host.slotSize;
    this.start = host.start + slot * slotSize;
  }

  boolean isDedicated() {
    return sizeClass == SizeClasses.DEDICATED;
  }

  @Override
  public ByteBuffer memory() {
    return memory;
  }

  @Override
  public long address() {
    return address;
  }

  @Override
  public int slotSize() {
    return slotSize;
  }

  /** Returns how many slots fit where it is placed. */
  int capacity() {
    return host != null ? 1 : Math.min(states.length, pages * PAGE_SIZE / slotSize);
  }

  /** Tells whether it would retire if so many more slots came back. Only a guess while in use. */
  boolean isEmptyBut(int slots) {
    return freeSlots.available() + slots >= capacity();
  }

  int firstPage() {
    return start / PAGE_SIZE;
  }

  int slotIn(Bucket host) {
    return (start - host.start) / slotSize;
  }

  void unplace() {
    if (segment != null && segment.fleeting) {
      forEachTenant(Tenant::vacate);
    }
    dropMemory();
    segment = null;
    host = null;
    idlePasses = 0;
  }

  int slotOf(long handle) {
    return Handles.lowStamp(handle) & (states.length - 1);
  }

  @Override
  public int offsetOf(long handle) {
    // Not slotOf, whose mask is a load of the array's length. A valid handle is in range without
    // it.
    return start + (Handles.lowStamp(handle) & (Handles.MAX_SLOTS - 1)) * slotSize;
  }

  /** Returns the handle that a free slot, which the caller holds, issues next. It may be spent. */
  long nextHandle(int slot) {
    return Handles.handle(states[slot], id);
  }

  long state(long handle) {
    return states[slotOf(handle)];
  }

  /** As {@link #state}, for a caller who may be waiting for it to change. */
  long freshState(long handle) {
    return AtomicWords.getAcquire(states, slotOf(handle));
  }

  int sizeIn(long liveState) {
    int slack = Handles.slack(liveState);
    return slack == Handles.MAX_SLACK ? soleSize : slotSize - slack;
  }

  /** Makes a slot that the caller holds live. */
  void begin(long handle, int size, int alignment) {
    int slack = slotSize - size;
    if (slack >= Handles.MAX_SLACK) {
      slack = Handles.MAX_SLACK;
      soleSize = size;
    }
    states[slotOf(handle)] = Handles.liveState(handle, slack, alignment);
  }

  /** Frees the slot if its state is still {@code liveState}. Whoever succeeds must recycle it. */
  boolean tryEnd(long handle, long liveState) {
    long next = Handles.nextFreeState(handle);
    return AtomicWords.compareAndSet(states, slotOf(handle), liveState, next);
  }

  /**
   * Returns the unshared state that has a handle's size and alignment, or zero if it is not live.
   *
   * @param state what the caller read from the handle's state word
   */
  long layout(long handle, long state) {
    if (!Handles.isLiveAs(state, handle)) {
      return 0;
    } else if (!Handles.isShared(state)) {
      return state;
    }
    VarHandle.acquireFence();
    long[] saved = layouts;
    long layout = saved == null ? 0 : AtomicWords.get(saved, slotOf(handle));
    return Handles.haveSameStamp(layout, handle) ? layout : 0;
  }

  /** Adds an owner, unless the allocation has been freed. */
  boolean tryRetain(long handle) {
    for (long state = freshState(handle);
        Handles.isLiveAs(state, handle);
        state = freshState(handle)) {
      int owners = Handles.oneMoreOwner(Handles.owners(state));
      if (!Handles.isShared(state)) {
        saveLayout(slotOf(handle), state);
      }
      if (AtomicWords.compareAndSet(
          states, slotOf(handle), state, Handles.sharedState(handle, owners))) {
        return true;
      }
    }
    return false;
  }

  private void saveLayout(int slot, long layout) {
    if (layouts == null) {
      LAYOUTS.compareAndSet(this, null, new long[states.length]);
    }
    long[] saved = Objects.requireNonNull(layouts);
    long earlier;
    do {
      earlier = AtomicWords.get(saved, slot);
    } while (earlier < layout && !AtomicWords.compareAndSet(saved, slot, earlier, layout));
  }

  /**
   * Drops an owner. The last one frees the slot, and must then recycle it.
   *
   * @return the allocation's size for the last owner, or else {@link #STILL_OWNED} or {@link
   *     #NOT_LIVE}
   */
  int release(long handle) {
    while (true) {
      long state = freshState(handle);
      long layout = layout(handle, state);
      if (layout == 0) {
        return NOT_LIVE;
      } else if (Handles.owners(state) == 1) {
        if (tryEnd(handle, state)) {
          return sizeIn(layout);
        }
      } else if (AtomicWords.compareAndSet(states, slotOf(handle), state, state - 1)) {
        return STILL_OWNED;
      }
    }
  }

  void wipe(long handle) {
    RawMemory.zero(memory, offsetOf(handle), slotSize);
  }

  @Override
  public @Nullable Object attachment(long handle) {
    @Nullable Object[] all = attachments;
    return all == null ? null : all[slotOf(handle)];
  }

  @Override
  public void attach(long handle, @Nullable Object attachment) {
    @Nullable Object[] all = attachments;
    if (all == null) {
      all = new Object[states.length];
      attachments = all;
    }
    all[slotOf(handle)] = attachment;
  }

  void forEachTenant(Consumer<Tenant> action) {
    @Nullable Object[] all = attachments;
    for (int slot = 0; all != null && slot < all.length; slot++) {
      if (all[slot] instanceof Tenant tenant) {
        action.accept(tenant);
      }
    }
  }

  void dropAttachments() {
    forEachTenant(Tenant::evict);
    attachments = null;
  }

  /** One housekeeping pass: drops the free slots' attachments, unless such slots are in demand. */
  void dropIdleAttachments() {
    @Nullable Object[] all = attachments;
    for (int slot = 0; all != null && !claimedLately && slot < all.length; slot++) {
      if (all[slot] != null && freeSlots.isFree(slot)) {
        all[slot] = null;
      }
    }
    claimedLately = false;
  }

  /** Returns a free state above every handle that this retired bucket issued. It may be spent. */
  long stateAboveAll() {
    long highest = 0;
    for (long state : states) {
      if (Handles.isSpent(state)) {
        return state;
      }
      highest = Math.max(highest, state);
    }
    return (highest + Handles.GENERATION) & -Handles.GENERATION;
  }
}
