package io.harena.core.internal.bump;

import io.harena.core.Allocator;
import io.harena.core.BumpWriter;
import io.harena.core.internal.arena.BumpConfig.Backing;
import io.harena.core.internal.bump.BumpPointer.Effort;
import io.harena.core.internal.support.Checks;
import io.harena.core.internal.view.BoundBlock;
import io.harena.core.internal.view.Utf8;

/**
 * What a stack's open writer has written: an allocation that grows in place, or moves to twice the
 * room. Nothing can open inside a writer, so one of these serves all of a stack's writers.
 */
final class WriterOutput {
  private final BumpLevels stack;
  private final Recycler<GrowingWriter.Level> writers;

  /** Text on its way. Between calls it is empty, or the first half of a surrogate pair. */
  private final StringBuilder pendingChars = new StringBuilder(32);

  private BoundBlock output = BoundBlock.create(false);
  private BoundBlock spare = BoundBlock.create(false);
  private int alignment;

  WriterOutput(BumpLevels stack) {
    this.stack = stack;
    this.writers = new Recycler<>(GrowingWriter.Level[]::new, () -> new GrowingWriter.Level(stack));
  }

  BumpWriter open(int alignment) {
    clear();
    this.alignment = alignment;
    return writers.next().open(alignment);
  }

  /** Forgets the output, so that this keeps no chunk reachable. */
  void clear() {
    pendingChars.setLength(0);
    output.end();
    output.resize(0);
  }

  void put(byte value) {
    flushChars();
    int at = extend(1);
    output.putByte(at, value);
  }

  void put(byte[] bytes, int offset, int length) {
    flushChars();
    int at = extend(length);
    output.putBytes(at, bytes, offset, length);
  }

  void putChar(char c) {
    if (!Character.isLowSurrogate(c)) {
      flushChars();
    }
    pendingChars.append(c);
    if (!Character.isHighSurrogate(c)) {
      flushChars();
    }
  }

  void putDouble(double value) {
    pendingChars.append(value);
    flushChars();
  }

  void putDecimal(long unscaled, int scale) {
    int firstDigit = pendingChars.length() + (unscaled < 0 ? 1 : 0);
    pendingChars.append(unscaled);
    if (scale > 0) {
      while (pendingChars.length() - firstDigit <= scale) {
        pendingChars.insert(firstDigit, '0');
      }
      pendingChars.insert(pendingChars.length() - scale, '.');
    }
    flushChars();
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

  void expect(long bytes) {
    shrinkTo(extend(bytes, false));
  }

  void finish(BoundBlock target) {
    flushChars();
    extend(0);
    stack.closeKeeping(output, target);
    clear();
  }

  private void shrinkTo(int size) {
    stack.tryResize(output, stack.stamp, size);
  }

  private int extend(int bytes) {
    return extend(bytes, true);
  }

  /** Lengthens the output and returns its length before. */
  private int extend(long bytes, boolean moreMayFollow) {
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
    BoundBlock roomier = spare;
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
    output.end();
    spare = output;
    output = roomier;
    shrinkTo(needed);
  }
}
