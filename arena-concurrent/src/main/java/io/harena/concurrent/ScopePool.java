package io.harena.concurrent;

import io.harena.concurrent.internal.bump.GuardPool;
import io.harena.core.Arena;

/**
 * Scratch memory for any thread: borrow a bump arena, and closing the guard rewinds and returns it.
 * Thread-safe.
 *
 * <pre>{@code
 * try (ScopeGuard scope = pool.open()) {
 *   scope.allocate(128, block).putInt(0, 42);
 * }
 * }</pre>
 *
 * <p>Guards nest freely and may close in any order. Those that are out show as {@link
 * io.harena.core.ArenaStats#openScopes}, and as a leak if the pool closes.
 *
 * <p>A pool keeps the memory of one idle guard for each platform thread, and of up to 288 more for
 * nested guards and virtual threads.
 */
public sealed interface ScopePool extends Arena permits GuardPool {
  /** Lends a guard whose allocations end when it closes. Takes no lock; no garbage once warm. */
  ScopeGuard open();

  /**
   * Lends a guard whose allocations outlive it, and can be read by any thread, until a reset. It
   * may wait while the pool gets memory.
   */
  ScopeGuard openLasting();

  /**
   * Ends the allocations of all lasting guards.
   *
   * @throws IllegalStateException if any guard is out; nothing changes
   */
  void reset();
}
