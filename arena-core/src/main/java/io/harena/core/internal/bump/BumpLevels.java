package io.harena.core.internal.bump;

import io.harena.core.Block;
import io.harena.core.InvalidHandleException;
import io.harena.core.internal.arena.BumpConfig.Backing;
import io.harena.core.internal.arena.Chunk;
import io.harena.core.internal.arena.ChunkSupply;
import io.harena.core.internal.diagnostics.Inspection;
import io.harena.core.internal.view.BoundBlock;
import io.harena.core.internal.view.Extent;
import java.util.Arrays;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * Says when a bump arena's allocations end, and who may make them. {@link BumpPointer} says where
 * they go.
 *
 * <p><b>Levels.</b> Opening a scope, a writer or a checkpoint pushes a <em>level</em>, which
 * records the pointer and the counts. Ending the level puts them back.
 *
 * <p><b>Stamps.</b> Each level has a word in {@link #states}, and a block remembers the value, or
 * <em>stamp</em>, that its level's word had when it was allocated. Ending a level changes that one
 * word, and so makes all its blocks throw without visiting any.
 *
 * <p><b>Who may allocate.</b> Only the {@link #innermost} open scope or writer. Its own level is
 * {@link #floor}, and any levels above that are its checkpoints.
 *
 * <p><b>Stack overflows.</b> Opening a level changes nothing until its last call has returned.
 * Closing one can be repeated from any call on, so a close that overflows only notes that in {@link
 * #cutShort}, and the next use of the stack does it again.
 *
 * <p>Stamps and the ids of scopes and checkpoints all come from one counter, so none is ever
 * repeated. The counter starts at a random value, so that a checkpoint from another arena matches
 * nothing here.
 */
public sealed class BumpLevels extends BumpPointer permits CheckedLevels {
  /** No scope has this id. */
  static final long NOBODY = -1;

  /** An empty stack keeps a first chunk up to this size, so that the next scope starts at once. */
  private static final int KEPT_CHUNK_BYTES = 1 << 20;

  /** What to go back to when a level ends. */
  private static final class Level {
    long id;
    int chunkCount;
    int frame;
    long top;
    long usedBytes;
    long liveAllocations;
    long innermost;
    int floor;
    boolean inSubArena;
  }

  final Recycler<BumpScope> scopes = new Recycler<>(BumpScope[]::new, () -> new BumpScope(this));

  private Level[] levels = {new Level()};
  private long[] states;
  private long lastId = ThreadLocalRandom.current().nextLong(1, 1L << 61);
  private long peakUsedBytes;

  long innermost = NOBODY;
  private int floor;
  int depth;

  /** Always {@code states[depth]}. */
  long stamp;

  /**
   * The id of the latest writer. While that is innermost, the scope that opened it may roll it
   * back.
   */
  long writer;

  /** Null until the first writer, which most stacks never have. */
  private @Nullable WriterOutput writerOutput;

  int openScopes;

  /**
   * The id of the outermost scope that is still open only because its close overflowed, or zero.
   */
  long cutShort;

  public static BumpLevels on(ChunkSupply supply) {
    return supply.account.diagnostics.isChecked()
        ? CheckedLevels.create(supply)
        : new BumpLevels(supply, new long[1]);
  }

  BumpLevels(ChunkSupply supply, long[] states) {
    super(supply, states);
    this.states = states;
    save(levels[0]);
    restamp();
  }

  private void restamp() {
    stamp = ++lastId;
    states[depth] = stamp;
  }

  private void save(Level level) {
    level.id = ++lastId;
    level.chunkCount = chunks.size();
    level.frame = current;
    level.top = top;
    level.usedBytes = usedBytes;
    level.liveAllocations = allocations - frees;
    level.innermost = innermost;
    level.floor = floor;
    level.inSubArena = inSubArena;
  }

  private long push() {
    if (depth + 1 == levels.length) {
      deepen();
    }
    Level level = levels[depth + 1];
    save(level);
    stamp = ++lastId; // As restamp, but a call could overflow with the level half pushed.
    states[++depth] = stamp;
    return level.id;
  }

  private void deepen() {
    Level[] more = Arrays.copyOf(levels, 2 * levels.length);
    for (int i = levels.length; i < more.length; i++) {
      more[i] = new Level();
    }
    long[] longer = Arrays.copyOf(states, more.length);
    assert states.length == levels.length : "one word for each level";
    chunks.moveStates(longer);
    states = longer;
    levels = more;
  }

  /** Ends all allocations at {@code target} and above, and makes that the top level. */
  private void rewindTo(int target, boolean keepFirstChunk) {
    endAllBut(levels[target].liveAllocations);
    for (; depth > target; depth--) {
      states[depth] = 0;
    }
    restamp();
    Level level = levels[target];
    notePeak();
    usedBytes = level.usedBytes;
    frees = allocations - level.liveAllocations;
    if (keepFirstChunk
        && level.chunkCount == 0
        && chunks.size() > 0
        && chunks.get(0).chunk().committed <= KEPT_CHUNK_BYTES) {
      moveBack(1, 0, chunks.get(0).chunk().address);
    } else {
      moveBack(level.chunkCount, level.frame, level.top);
    }
  }

  /**
   * For checked mode: all but the oldest {@code survivors} are about to end, and their memory is
   * still here.
   */
  void endAllBut(long survivors) {}

  /** Pushes a level, and returns the id of the scope or writer that it is for. */
  long open() {
    innermost = push();
    floor = depth;
    return innermost;
  }

  /**
   * Opens a scope on the present level, and pushes none. So what that scope allocates stays live
   * after it has gone.
   */
  long adopt() {
    innermost = ++lastId;
    floor = depth;
    return innermost;
  }

  /**
   * For checked mode: the innermost scope is the arena itself, and must not be reported as a scope
   * left open.
   */
  void scopeIsNoLeak() {}

  /**
   * Ends a scope from {@link #adopt}. Its last checkpoints are popped if nothing was allocated
   * after them. The others stay, as blocks depend on their stamps.
   */
  void disown() {
    while (depth > floor && levels[depth].liveAllocations == allocations - frees) {
      pop();
    }
    innermost = NOBODY;
  }

  /** Ends the level of the innermost scope or writer. */
  void close() {
    rewindTo(floor, true);
    pop();
  }

  final WriterOutput writerOutput() {
    if (writerOutput == null) {
      writerOutput = new WriterOutput(this);
    }
    return writerOutput;
  }

  /** Rolls back the open writer. */
  final void closeWriter() {
    try {
      close();
    } finally {
      writerOutput().clear();
    }
  }

  /** Ends the innermost writer's level and moves its one allocation to the level below. */
  void closeKeeping(BoundBlock allocation, BoundBlock target) {
    rebind(allocation, target, depth - 1, states[depth - 1]);
    pop();
  }

  private void pop() {
    Level level = levels[depth];
    states[depth--] = 0;
    stamp = states[depth];
    innermost = level.innermost;
    floor = level.floor;
    inSubArena = level.inSubArena;
  }

  /** Ends a scope from {@link #open} or, if it is {@code lasting}, {@link #adopt}. */
  public final void end(long id, boolean lasting) {
    if (innermost != id) {
      return; // The arena is closed, or this is a repeat.
    } else if (lasting) {
      disown();
    } else {
      close();
    }
  }

  /** Closes every scope and writer that was opened inside the scope {@code id}. */
  public final void closeInside(long id) {
    while (innermost > id) { // An inner one has a later id.
      close();
    }
    cutShort = cutShort > id ? 0 : cutShort;
    openScopes = 0;
    for (int level = floor; level > 0; level = levels[level].floor) {
      openScopes++;
    }
  }

  /** Does the closes that a stack overflow cut short. */
  final void finishCloses() {
    if (cutShort != 0 && innermost != NOBODY) {
      closeInside(cutShort - 1);
    }
  }

  /**
   * Finishes what was cut short, and rolls back an open writer if the scope {@code id} opened it.
   */
  void tidyUpFor(long id) {
    finishCloses();
    if (innermost == writer && levels[floor].innermost == id) {
      closeWriter();
    }
  }

  long checkpoint() {
    Level last = levels[depth];
    // A loop that marks and rewinds must not deepen the stack each time round.
    boolean unchanged = depth > floor && last.liveAllocations == allocations - frees;
    return unchanged ? last.id : push();
  }

  void rewind(long checkpoint) {
    int target = depth;
    while (target > floor && levels[target].id > checkpoint) {
      target--;
    }
    if (target == floor || levels[target].id != checkpoint) {
      throw new InvalidHandleException(
          "checkpoint "
              + checkpoint
              + " is not current in arena '"
              + supply.account.ledger.name
              + "': it was rewound past, or belongs to another scope or arena");
    }
    rewindTo(target, true);
  }

  /** Ends every allocation and level but the lowest, and gives back every chunk. */
  public void reset() {
    floor = 0;
    inSubArena = false;
    rewindTo(0, false);
  }

  /** As {@link #reset}, at close, when other threads may be in the middle of an access. */
  public void retire(boolean rawViewsEnded) {
    endAllBut(0);
    switchTo(NO_FRAME);
    chunks.retireAll(rawViewsEnded);
    reset();
  }

  /** Gives back the chunk that was kept, if nothing at all is live or marked. */
  public void releaseIfEmpty() {
    if (depth == 0 && allocations == frees) {
      reset();
    }
  }

  /** Makes a chunk of at least {@code bytes} current, on a stack that has just been reset. */
  void startWith(int bytes) {
    boolean growable = supply.config.backing() == Backing.CHUNKS;
    if (growable && !supply.hasSpare(bytes)) {
      supply.releaseSpares(0); // The new chunk replaces them.
    }
    makeRoom(bytes, 1, Effort.REQUIRE);
    switchTo(0);
  }

  /** Holds the first {@code bytes} of a range, without moving the pointer. */
  void commitRange(int bytes) {
    long taken = supply.config.maxBytes() - remaining();
    makeRoom((int) Math.max(0, bytes - taken), 1, Effort.REQUIRE);
    if (current == NO_FRAME) {
      switchTo(0);
    }
  }

  /**
   * Makes every block and scope throw, at close. Any thread may call it, though a thread that is
   * using the stack at that moment may not notice.
   */
  public void kill() {
    innermost = NOBODY;
    Arrays.fill(states, 0);
  }

  @Override
  void dropChunksIfUnused() {
    if (allocations == frees) {
      for (int i = 0; i <= depth; i++) {
        levels[i].chunkCount = 0;
        levels[i].frame = NO_FRAME;
      }
      moveBack(0, NO_FRAME, 0);
    }
  }

  @Override
  long suspend() {
    long suspended = innermost;
    innermost = NOBODY;
    return suspended;
  }

  @Override
  void resume(long suspended) {
    innermost = supply.account.ledger.isClosed() ? NOBODY : suspended;
  }

  boolean owns(Block block) {
    Extent extent = ((BoundBlock) block).liveExtent();
    return extent != null && extent.states == states;
  }

  long notePeak() {
    peakUsedBytes = Math.max(peakUsedBytes, usedBytes);
    return peakUsedBytes;
  }

  public void inspect(Inspection inspection) {
    if (chunks.size() > 0 || depth > 0) {
      inspection.describe(
          "stack: %d allocations in %d chunks, %d levels, %d bytes left",
          allocations - frees, chunks.size(), depth, remaining());
    }
    inspection.require(states[depth] == stamp, "level", depth, "has lost its stamp");
    for (int i = 1; i <= depth; i++) {
      boolean ordered =
          levels[i].id > levels[i - 1].id
              && levels[i].liveAllocations >= levels[i - 1].liveAllocations;
      inspection.require(
          ordered && levels[i].chunkCount <= chunks.size(), "level", i, "is out of order");
    }
    if (current != NO_FRAME) {
      Chunk chunk = chunks.get(current).chunk();
      boolean inside =
          chunk.address <= top && top <= limit && limit == chunk.address + chunk.committed;
      inspection.require(inside, "chunk", chunk.id, "does not hold the pointer");
    }
  }

  public long allocations() {
    return allocations;
  }

  public long frees() {
    return frees;
  }

  public long usedBytes() {
    return usedBytes;
  }
}
