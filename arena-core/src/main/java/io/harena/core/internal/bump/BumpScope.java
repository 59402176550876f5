package io.harena.core.internal.bump;

import io.harena.core.Block;
import io.harena.core.BumpWriter;
import io.harena.core.Scope;
import io.harena.core.internal.budget.Ledger;
import io.harena.core.internal.bump.BumpPointer.Effort;
import io.harena.core.internal.support.Checks;
import io.harena.core.internal.support.StackRoom;
import io.harena.core.internal.view.BoundBlock;
import java.util.Objects;

/** A scope on a {@link BumpLevels} stack. It may allocate only while it is the innermost. */
public class BumpScope implements Scope {
  protected static final long CLOSED = 0;

  final BumpLevels stack;
  protected long id;
  private int alignment;

  /**
   * Whether it was called after it had closed, so that {@link Recycler} must not reuse it. Not
   * volatile: at worst it is reused all the same.
   */
  protected boolean misused;

  protected BumpScope(BumpLevels stack) {
    this.stack = stack;
  }

  /**
   * Takes over the stack.
   *
   * @param lasting whether its allocations outlast it
   */
  protected final void begin(int alignment, boolean lasting) {
    // An inlined open needs no stack, so it could succeed where its close cannot even be called.
    StackRoom.forBatch();
    this.alignment = alignment;
    id = lasting ? stack.adopt() : stack.open();
  }

  /**
   * Throws unless scope {@code id} may end now, and rolls back a writer that it left unfinished.
   */
  protected final void prepareToEnd(long id) {
    if (stack.innermost != id) {
      stack.tidyUpFor(id);
      if (stack.innermost != id && !stack.supply.account.ledger.isClosed()) {
        throw notInnermost(id);
      }
    }
  }

  final boolean isReusable() {
    return id == CLOSED && !misused;
  }

  @Override
  public void close() {
    long open = id;
    if (open == CLOSED) {
      misused = true;
      return;
    }
    try {
      prepareToEnd(open);
      id = CLOSED;
      stack.openScopes--;
      stack.end(open, false);
    } catch (StackOverflowError noRoomForACall) {
      id = CLOSED;
      if (stack.innermost >= open && (stack.cutShort == 0 || open < stack.cutShort)) {
        stack.cutShort = open;
      }
      throw noRoomForACall;
    }
  }

  /** Returns the stack, or throws if this scope is closed or an inner one is open. */
  final BumpLevels ownedStack() {
    BumpLevels levels = stack;
    if (levels.innermost != id) {
      becomeInnermost();
    }
    return levels;
  }

  private void becomeInnermost() {
    if (id != CLOSED) { // Else the stack may be another thread's.
      stack.finishCloses();
    }
    if (stack.innermost != id) {
      throw notInnermost(id);
    }
  }

  private IllegalStateException notInnermost(long id) {
    Ledger ledger = stack.supply.account.ledger;
    ledger.ensureOpen();
    String problem;
    if (id == CLOSED) {
      misused = true;
      problem = "this scope is closed";
    } else if (stack.reclaiming) {
      problem = "a reclaim callback cannot use the bump arena that is waiting for it";
    } else {
      problem = "an inner scope or writer is still open";
    }
    return new IllegalStateException("arena '" + ledger.name + "': " + problem);
  }

  @Override
  public final int alignment() {
    return alignment;
  }

  @Override
  public final Block allocate(int size, Block block) {
    BumpLevels levels = ownedStack();
    levels.allocate(
        size,
        alignment,
        (BoundBlock) Objects.requireNonNull(block),
        levels.depth,
        levels.stamp,
        Effort.REQUIRE);
    return block;
  }

  @Override
  public final Block allocate(int size, int alignment, Block block) {
    allocate(size, alignment, block, Effort.REQUIRE);
    return block;
  }

  @Override
  public final Block allocateZeroed(int size, int alignment, Block block) {
    return Zeroing.allocate(this, size, alignment, block);
  }

  @Override
  public final boolean tryAllocate(int size, int alignment, Block block) {
    return allocate(size, alignment, block, Effort.TRY);
  }

  private boolean allocate(int size, int alignment, Block block, Effort effort) {
    Checks.alignment(alignment);
    BumpLevels levels = ownedStack();
    return levels.allocate(
        size,
        alignment,
        (BoundBlock) Objects.requireNonNull(block),
        levels.depth,
        levels.stamp,
        effort);
  }

  @Override
  public final long allocateAddress(int size) {
    return allocateAddress(size, alignment);
  }

  public final long allocateAddress(int size, int alignment) {
    return ownedStack().allocateAddress(size, alignment);
  }

  @Override
  public final Scope scope() {
    return scope(alignment);
  }

  @Override
  public final Scope scope(int alignment) {
    Checks.alignment(alignment);
    BumpScope inner = ownedStack().scopes.next();
    inner.begin(alignment, false);
    stack.openScopes++;
    return inner;
  }

  @Override
  public final Scope subArena() {
    if (ownedStack().chunks.size() == 0 && !stack.inSubArena) {
      stack.makeRoom(0, 1, Effort.REQUIRE);
      stack.switchTo(0);
    }
    Scope inner = scope();
    stack.inSubArena = true;
    return inner;
  }

  @Override
  public final long checkpoint() {
    return ownedStack().checkpoint();
  }

  @Override
  public final void rewind(long checkpoint) {
    stack.tidyUpFor(id);
    ownedStack().rewind(checkpoint);
  }

  @Override
  public final boolean tryFree(Block block) {
    ownedStack().notePeak();
    return stack.tryFree((BoundBlock) block, stack.stamp);
  }

  @Override
  public final boolean tryResize(Block block, int size) {
    Checks.size(size);
    ownedStack().notePeak();
    return stack.tryResize((BoundBlock) block, stack.stamp, size);
  }

  @Override
  public final BumpWriter writer() {
    return ownedStack().writerOutput().open(alignment);
  }

  @Override
  public final long remaining() {
    return ownedStack().remaining();
  }

  @Override
  public final boolean fits(int size, int alignment) {
    Checks.size(size);
    Checks.alignment(alignment);
    int room = ownedStack().footprint(size, alignment);
    return stack.fitsRemaining(room, alignment)
        || (!stack.inSubArena && stack.supply.hasSpare(room));
  }

  @Override
  public final boolean owns(Block block) {
    return stack.owns(block);
  }
}
