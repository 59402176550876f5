package io.harena.core.internal.bump;

import io.harena.core.internal.arena.BumpConfig.Backing;
import io.harena.core.internal.arena.Chunk;
import io.harena.core.internal.arena.ChunkSupply;
import io.harena.core.internal.support.OutOfLine;
import io.harena.core.internal.support.StackRoom;
import io.harena.core.internal.support.Steps;
import io.harena.core.internal.view.Extent;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The chunks that one {@link BumpPointer} is using, in the order that it took them. */
final class ChunkStack {
  /** One place in the stack. Frames are reused, so that taking a chunk makes no garbage. */
  static final class Frame {
    /** What blocks are bound to. Its one extent is replaced when the state words move. */
    final Extent[] table = new Extent[1];

    @Nullable Chunk chunk;

    /** Where the free space starts, while another frame is being bumped through. */
    long top;

    Chunk chunk() {
      return Objects.requireNonNull(chunk);
    }
  }

  private final ChunkSupply supply;
  private final List<Frame> frames = new ArrayList<>();
  private long[] states;
  private int size;

  ChunkStack(ChunkSupply supply, long[] states) {
    this.supply = supply;
    this.states = states;
  }

  int size() {
    return size;
  }

  Frame get(int index) {
    return frames.get(index);
  }

  /** Pushes a chunk with {@code bytes} usable: a spare, or else a new one. Runs no reclaim. */
  boolean tryPush(int bytes, int wanted) {
    supply.account.ledger.ensureOpen();
    // First, so that running out of heap or stack loses no chunk.
    ensureFrame();
    StackRoom.forBatch();
    Chunk chunk = supply.takeSpare(bytes);
    if (chunk == null) {
      chunk = supply.takeNew(bytes, wanted);
    }
    if (chunk == null) {
      return false;
    } else if (supply.config.backing() == Backing.RANGE
        && !supply.tryCommit(chunk, Math.max(bytes, 1))) {
      supply.give(chunk);
      return false;
    }
    push(chunk);
    return true;
  }

  void push(Chunk chunk) {
    ensureFrame();
    Frame frame = get(size++);
    assert frame.chunk == null : "a frame above the top has a chunk";
    frame.chunk = chunk;
    frame.top = chunk.address;
    frame.table[0].setMemory(chunk.segmentMemory);
  }

  private void ensureFrame() {
    if (size == frames.size()) {
      Frame frame = new Frame();
      frame.table[0] = new Extent(states);
      frames.add(frame);
    }
  }

  /** Gives back the chunks above the first {@code kept}. Nothing in them may be live. */
  void popTo(int kept) {
    while (size > kept) {
      pop();
    }
  }

  private void pop() {
    Slow.pop(this);
  }

  /** Inlined, its check for room would move to the entry of a scope's close, ahead of the catch. */
  @SuppressWarnings("serial")
  private static final class Slow extends OutOfLine {
    static void pop(ChunkStack stack) {
      StackRoom.forBatch();
      Frame frame = stack.get(stack.size - 1);
      Chunk chunk = frame.chunk();
      frame.table[0].dropMemory();
      frame.chunk = null;
      stack.size--;
      stack.supply.wipe(chunk);
      stack.supply.give(chunk);
    }
  }

  /** Gives up every chunk, and leaves the frames to the blocks that may still be using them. */
  void retireAll(boolean rawViewsEnded) {
    List<Chunk> held = frames.stream().limit(size).map(Frame::chunk).toList();
    frames.clear();
    size = 0;
    Steps.runAll(
        held.stream().<Runnable>map(chunk -> () -> supply.retire(chunk, rawViewsEnded)).toList());
  }

  /** Points every block at a longer copy of the state words. */
  void moveStates(long[] longer) {
    // All are built first: running out of heap must not leave some blocks on each array.
    Extent[] moved =
        frames.stream().map(frame -> frame.table[0].withStates(longer)).toArray(Extent[]::new);
    VarHandle.releaseFence(); // Another thread may be reading a lasting allocation.
    states = longer;
    for (int i = 0; i < moved.length; i++) {
      frames.get(i).table[0] = moved[i];
    }
  }
}
