package io.harena.concurrent.internal.lending;

import io.harena.concurrent.internal.lending.LentSlots.Tenant;
import io.harena.core.internal.diagnostics.Borrower;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * All that the Netty module may do with a bucket arena beyond its API: borrow slots. Thread-safe.
 *
 * <p>The borrower must know by its own means, such as a reference count, when to give a slot back,
 * and do so exactly once. In return the arena skips its own checks and their CAS. A lent slot has
 * no handle, so the arena's public methods cannot reach it.
 *
 * <p>This and {@link LentSlots} are classes, since C2 checks the type at each call of an interface.
 */
public abstract class SlotLender {
  /** An arena that lends. One in checked mode does not. */
  public interface Provider {
    SlotLender lender();
  }

  /**
   * Lends a slot of at least {@code size} bytes. Throws as {@link
   * io.harena.core.Allocator#allocate}.
   */
  public abstract int lend(int size);

  /** The fast path: lends a cached slot and returns its tenant, or does nothing if it has none. */
  public abstract @Nullable Tenant tryLendTenanted(int size);

  /**
   * Lends the slot that an allocation should move to, or returns {@code NO_SLOT} if it should stay.
   */
  public abstract int lendToResize(LentSlots from, int size, int newSize);

  /** Counts a change in how much of a lent slot is used. */
  public abstract void countResize(int oldSize, int newSize);

  public abstract void giveBack(LentSlots bucket, int slot, int size, @Nullable Tenant tenant);

  /** Returns where a lent slot lies. */
  public abstract LentSlots bucketOf(int slot);

  /** Has reports on the arena ask a borrower, for as long as something else refers to that. */
  public abstract void register(Borrower borrower);

  /** Visits what is attached to slots, free or not, while other threads change them. */
  public abstract void forEachTenant(Consumer<Tenant> action);

  /** Tells whether the service samples leaks. */
  public abstract boolean isSampling();

  public abstract long usedBytes();

  public abstract long allocations();

  public abstract long frees();
}
