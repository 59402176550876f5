package io.harena.core.internal.bump;

import io.harena.core.Allocator;
import io.harena.core.Block;
import io.harena.core.BumpWriter;
import io.harena.core.internal.arena.BumpConfig.Backing;
import io.harena.core.internal.bump.BumpPointer.Effort;
import io.harena.core.internal.support.Checks;
import io.harena.core.internal.view.BoundBlock;
import io.harena.core.internal.view.Utf8;
import java.util.Objects;

/** A writer on a level of its own. Its allocation grows in place, or moves to twice the room. */
public final class GrowingWriter extends BumpWriter {
  private final BumpLevels stack;
  private final int alignment;
  private final long id;
  private final StringBuilder pendingChars = new StringBuilder(2);
  private BoundBlock output = BoundBlock.create(false);

  GrowingWriter(BumpLevels stack, int alignment) {
    this.stack = stack;
    this.alignment = alignment;
    this.id = stack.open();
    stack.writer = id;
  }

  @Override
  public void write(int b) {
    flushChars();
    int at = extend(1);
    output.putByte(at, (byte) b);
  }

  @Override
  public void write(byte[] bytes, int offset, int length) {
    Objects.checkFromIndexSize(offset, length, bytes.length);
    flushChars();
    int at = extend(length);
    output.putBytes(at, bytes, offset, length);
  }

  @Override
  public BumpWriter append(char c) {
    ensureOpen();
    if (!Character.isLowSurrogate(c)) {
      flushChars();
    }
    pendingChars.append(c);
    if (!Character.isHighSurrogate(c)) {
      flushChars();
    }
    return this;
  }

  private void flushChars() {
    if (!pendingChars.isEmpty()) {
      try {
        int at = extend(Utf8.length(pendingChars));
        output.putUtf8(at, pendingChars);
      } finally {
        pendingChars.setLength(0);
      }
    }
  }

  @Override
  public void expect(long bytes) {
    shrinkTo(extend(Checks.bytes("expected length", bytes), false));
  }

  private void shrinkTo(int size) {
    stack.tryResize(output, stack.stamp, size);
  }

  private int extend(int bytes) {
    return extend(bytes, true);
  }

  /** Lengthens the output and returns its length before. */
  private int extend(long bytes, boolean moreMayFollow) {
    ensureOpen();
    int length = output.size();
    Checks.range("further output length", bytes, 0, Allocator.MAX_SIZE - length);
    int needed = (int) (length + bytes);
    if (stack.tryResize(output, stack.stamp, needed)) {
      return length;
    } else if (output.isLive() && stack.supply.config.backing() != Backing.CHUNKS) {
      // There is nowhere else to go, and a copy would need room for the output twice.
      stack.makeRoom((int) bytes, 1, Effort.REQUIRE);
      stack.tryResize(output, stack.stamp, needed);
    } else {
      move(needed, moreMayFollow ? (int) Math.min(2L * needed, Allocator.MAX_SIZE) : needed);
    }
    return length;
  }

  private void move(int needed, int wanted) {
    BoundBlock roomier = BoundBlock.create(false);
    int size = wanted;
    while (size > needed
        && !stack.allocate(
            size, alignment, roomier, stack.depth, stack.stamp, Effort.WITHOUT_RECLAIM)) {
      size = needed + (size - needed) / 2;
    }
    if (size == needed) {
      stack.allocate(needed, alignment, roomier, stack.depth, stack.stamp, Effort.REQUIRE);
    }
    if (output.isLive()) {
      roomier.putBytes(0, output, 0, output.size());
      stack.discard(output);
    }
    output = roomier;
    shrinkTo(needed);
  }

  @Override
  public Block finish(Block block) {
    Objects.requireNonNull(block, "block");
    flushChars();
    extend(0);
    stack.closeKeeping(output, (BoundBlock) block);
    return block;
  }

  @Override
  public void close() {
    if (stack.innermost == id) {
      stack.close();
    }
  }

  private void ensureOpen() {
    if (stack.innermost != id) {
      throw new IllegalStateException("this writer is finished, closed or rolled back");
    }
  }
}
