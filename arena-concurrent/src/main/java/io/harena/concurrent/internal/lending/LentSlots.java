package io.harena.concurrent.internal.lending;

import io.harena.core.internal.view.Extent;
import org.jspecify.annotations.Nullable;

/**
 * A bucket as the borrower of one of its slots sees it. It stays as it is until that is given back.
 * Others share its memory, so use only absolute accessors.
 */
public abstract class LentSlots extends Extent {
  /** No slot is this. */
  public static final int NO_SLOT = (1 << 30) - 1;

  /** An object that stays attached to a slot, and refers to its memory. */
  public interface Tenant {
    /** Hears which slot it is being attached to. */
    void settle(LentSlots bucket, int slot);

    /** Returns that slot, for a borrower who has no use for this object. */
    int slot();

    /** Lets go of that memory, which is about to go back to the heap. The slot is free. */
    void vacate();

    /** Hears that it is no longer attached. Its slot may be lent, or change hands meanwhile. */
    void evict();
  }

  /** Constant, except that a dedicated bucket's one slot is as long as its present segment. */
  public int slotSize;

  /** How often it has been put on pages. It can move between two loans of one slot. */
  public long placements;

  protected LentSlots(long[] states, long lifeBits) {
    super(states, lifeBits);
  }

  public abstract int offsetOf(int slot);

  /** Returns the object last left with a slot, by whoever had it. It may be dropped at any time. */
  public abstract @Nullable Tenant tenant(int slot);

  public abstract void attach(int slot, @Nullable Tenant tenant);
}
