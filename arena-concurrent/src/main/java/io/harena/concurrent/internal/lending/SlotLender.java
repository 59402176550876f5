package io.harena.concurrent.internal.lending;

import io.harena.core.internal.diagnostics.Borrower;
import java.util.function.Consumer;

/**
 * All that the Netty module may do with a bucket arena beyond its API: borrow slots. Thread-safe.
 *
 * <p>The borrower must know by its own means, such as a reference count, when to give a slot back,
 * and do so exactly once. In return the arena skips its own checks and their CAS. A lent slot's
 * handle only names the slot: the arena's public methods refuse it.
 */
public interface SlotLender {
  /** An arena that lends. One in checked mode does not. */
  interface Provider {
    SlotLender lender();
  }

  /**
   * Lends a slot of at least {@code size} bytes. Throws as {@link
   * io.harena.core.Allocator#allocate}.
   */
  long lend(int size);

  /**
   * Lends the slot that an allocation should move to, or returns {@code NONE} if it should stay.
   */
  long lendToResize(LentSlots from, int size, int newSize);

  /** Counts a change in how much of a lent slot is used. */
  void countResize(int oldSize, int newSize);

  void giveBack(LentSlots slots, long handle, int size);

  /** Returns where a lent slot lies. */
  LentSlots slotsOf(long handle);

  /** Has reports on the arena ask a borrower, for as long as something else refers to that. */
  void register(Borrower borrower);

  /** Visits what is attached to slots, free or not, while other threads change them. */
  void forEachTenant(Consumer<LentSlots.Tenant> action);

  /** Tells whether the service samples leaks. */
  boolean isSampling();

  long usedBytes();

  long allocations();

  long frees();
}
