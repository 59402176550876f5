package io.harena.foreign;

import io.harena.concurrent.ScopePool;
import io.harena.concurrent.internal.lending.ConfinedLoan;
import io.harena.core.Allocator;
import io.harena.core.internal.support.OutOfLine;
import java.lang.foreign.MemorySegment;

/**
 * All that a {@link PooledArena} asks of its loan. Kept out of line, so that C2 has the budget to
 * inline the arena into its user, and then allocates neither the arena nor its segments.
 */
@SuppressWarnings("serial")
final class LoanCalls extends OutOfLine {
  /** What {@code malloc} gives. Code written for the JDK's arenas relies on it without asking. */
  private static final int MIN_ALIGNMENT = ConfinedLoan.HEAD_ALIGNMENT;

  @SuppressWarnings("restricted") // ForeignArenas has checked for native access.
  static final MemorySegment ALL_MEMORY = MemorySegment.NULL.reinterpret(Long.MAX_VALUE);

  private LoanCalls() {}

  static ConfinedLoan open(ScopePool pool) {
    ConfinedLoan loan = ((ConfinedLoan.Lender) pool).lendConfined();
    try {
      if (loan.head() != 0) {
        zero(loan.head(), ConfinedLoan.HEAD_BYTES);
      }
      return loan;
    } catch (Throwable noHeapOrStack) {
      loan.close();
      throw noHeapOrStack;
    }
  }

  static void close(ConfinedLoan loan) {
    loan.close();
  }

  /** Meets an alignment above the loan's largest by taking more, and skipping the first bytes. */
  static long allocateZeroed(ConfinedLoan loan, long size, long alignment) {
    if (size < 0 || alignment <= 0 || (alignment & (alignment - 1)) != 0) {
      throw badArguments(size, alignment);
    }
    int direct = Math.clamp(alignment, MIN_ALIGNMENT, Allocator.MAX_ALIGNMENT);
    long padding = Math.max(0, alignment - direct);
    if (size > Allocator.MAX_SIZE - padding) {
      throw tooLarge(size, alignment, padding);
    }
    // An empty segment takes a byte, to have an address of its own as in the JDK's arenas.
    long start = loan.allocateAddress((int) (Math.max(size, 1) + padding), direct);
    long address = (start + padding) & -alignment;
    zero(address, size);
    return address;
  }

  private static void zero(long address, long size) {
    ALL_MEMORY.asSlice(address, size).fill((byte) 0);
  }

  private static IllegalArgumentException badArguments(long size, long alignment) {
    return new IllegalArgumentException(
        size < 0
            ? "size " + size + " is negative"
            : "alignment " + alignment + " is not a positive power of two");
  }

  private static IllegalArgumentException tooLarge(long size, long alignment, long padding) {
    String padded = padding == 0 ? "" : " plus " + padding + " for alignment " + alignment;
    return new IllegalArgumentException(
        "size " + size + padded + " is above the limit of " + Allocator.MAX_SIZE + " bytes");
  }
}
