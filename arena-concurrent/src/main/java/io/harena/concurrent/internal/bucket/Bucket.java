package io.harena.concurrent.internal.bucket;

import static io.harena.core.MemorySource.PAGE_SIZE;

import io.harena.core.internal.Extent;
import io.harena.core.internal.Handles;
import io.harena.core.internal.RawMemory;
import io.harena.core.internal.Words;
import org.jspecify.annotations.Nullable;

/**
 * Equal slots, each with a free bit and a state word as {@link Handles} lays it out.
 *
 * <p>A bucket outlives its memory. When its last slot comes back it retires and gives up its pages,
 * and later it opens again on others. Its generations carry on, so old handles stay refused.
 *
 * <p>A slot is in exactly one place: the bitmap, one cache, or a caller's hands. Only its holder
 * makes it live, with a plain store: whatever carries the handle to another thread carries that
 * too. Anyone may try to end the life, and the CAS in {@link #tryEnd} picks the one who then holds
 * the slot.
 *
 * <p>The placement is written only while retired, and published by {@link SlotBitmap#open}. It is
 * stable for as long as the reader holds a slot or a live handle.
 */
public final class Bucket extends Extent {
  final int id;
  final int sizeClass;
  private final int slotMask;
  final SlotBitmap freeSlots;

  // The placement: pages of a segment or, for a stand-in, one spent slot of a host.
  private int start;

  /** Constant, except that a dedicated bucket's one slot is as long as its present segment. */
  public int slotSize;

  int pages;
  @Nullable PagedSegment segment;
  @Nullable Bucket host;

  /**
   * The size of an allocation whose slack does not fit in its state word. Only a bucket of one slot
   * can have so much, and that slot's holder writes this before the state.
   */
  private int soleSize;

  /** The lane that lists it. A stale read only lists it in another, where it is found too. */
  int lane;

  /** Whether a slot is spent. Written before that slot's release, and read after retirement. */
  boolean worn;

  /** Housekeeping passes since it retired. A lost update only shifts when it is dropped. */
  int idlePasses;

  /** Whether a slot has left the bitmap since the last housekeeping pass. Only a hint. */
  boolean claimedLately;

  /**
   * Created at first use. An element belongs to whoever holds its slot, and travels with it. Others
   * only ever clear an element or replace the array with an empty one, so a race can lose an
   * attachment but never show one that its slot's holder has replaced.
   */
  private @Nullable Object @Nullable [] attachments;

  Bucket(int id, int sizeClass, int slotSize, int slots, long firstState) {
    super(new long[slots]);
    this.id = id;
    this.slotMask = slots - 1;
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
    setMemory(segment.memory, segment.address);
    this.start = firstPage * PAGE_SIZE;
    if (isDedicated()) {
      slotSize = segment.bytes();
    }
  }

  void standInFor(Bucket host, int slot) {
    this.host = host;
    setMemory(host.memory, host.address);
    this.slotSize = host.slotSize;
    this.start = host.start + slot * slotSize;
  }

  public boolean isDedicated() {
    return sizeClass == SizeClasses.DEDICATED;
  }

  /** Returns how many slots fit where it is placed. */
  int capacity() {
    return host != null ? 1 : Math.min(states.length, pages * PAGE_SIZE / slotSize);
  }

  int firstPage() {
    return start / PAGE_SIZE;
  }

  int slotIn(Bucket host) {
    return (start - host.start) / slotSize;
  }

  void unplace() {
    memory = NO_MEMORY;
    segment = null;
    host = null;
    idlePasses = 0;
  }

  int slotOf(long handle) {
    return Handles.lowStamp(handle) & slotMask;
  }

  public int offsetOf(long handle) {
    return start + slotOf(handle) * slotSize;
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
    return Words.getAcquire(states, slotOf(handle));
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

  /** Ends the life that {@code liveState} describes. The one caller who succeeds holds the slot. */
  boolean tryEnd(long handle, long liveState) {
    long next = Handles.nextFreeState(handle);
    return Words.compareAndSet(states, slotOf(handle), liveState, next);
  }

  void wipe(long handle) {
    RawMemory.zero(memory, offsetOf(handle), slotSize);
  }

  /** Returns the object last left with a slot that the caller holds. It may outlast frees. */
  public @Nullable Object attachment(long handle) {
    @Nullable Object[] all = attachments;
    return all == null ? null : all[slotOf(handle)];
  }

  public void attach(long handle, @Nullable Object attachment) {
    @Nullable Object[] all = attachments;
    if (all == null) {
      all = new Object[states.length];
      attachments = all;
    }
    all[slotOf(handle)] = attachment;
  }

  void dropAttachments() {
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
