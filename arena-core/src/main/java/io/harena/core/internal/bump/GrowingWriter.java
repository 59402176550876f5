package io.harena.core.internal.bump;

import io.harena.core.Block;
import io.harena.core.BumpWriter;
import io.harena.core.internal.support.Checks;
import io.harena.core.internal.view.BoundBlock;
import java.util.Objects;

/**
 * The right to use a stack's {@link WriterOutput}, for as long as its own level is innermost.
 *
 * <p>It is recycled as a scope is, but only after its own {@link #close}. One that was just
 * finished or rolled back still has that call to come, at any time, so it is never reused.
 */
public final class GrowingWriter extends BumpWriter {
  private static final int MAX_SCALE = 18;

  /** A writer's level, as the scope that {@link Recycler} takes it for. Users never see it. */
  static final class Level extends BumpScope {
    private final GrowingWriter writer = new GrowingWriter(this);

    Level(BumpLevels stack) {
      super(stack);
    }

    BumpWriter open(int alignment) {
      begin(alignment, false);
      stack.writer = id;
      return writer;
    }
  }

  private final Level level;

  private GrowingWriter(Level level) {
    this.level = level;
  }

  @Override
  public void write(int b) {
    output().put((byte) b);
  }

  @Override
  public void write(byte[] bytes, int offset, int length) {
    Objects.checkFromIndexSize(offset, length, bytes.length);
    output().put(bytes, offset, length);
  }

  @Override
  public BumpWriter append(char c) {
    output().putChar(c);
    return this;
  }

  @Override
  public BumpWriter append(long value) {
    return appendDecimal(value, 0);
  }

  @Override
  public BumpWriter append(double value) {
    output().putDouble(value);
    return this;
  }

  @Override
  public BumpWriter appendDecimal(long unscaled, int scale) {
    Checks.range("scale", scale, 0, MAX_SCALE);
    output().putDecimal(unscaled, scale);
    return this;
  }

  @Override
  public void expect(long bytes) {
    Checks.bytes("expected length", bytes);
    output().expect(bytes);
  }

  @Override
  public Block finish(Block block) {
    Objects.requireNonNull(block, "block");
    output().finish((BoundBlock) block);
    return block;
  }

  @Override
  public void close() {
    BumpLevels stack = level.stack;
    if (level.id == BumpScope.CLOSED) {
      level.misused = true;
    } else if (stack.innermost == level.id) {
      stack.closeWriter();
      level.id = BumpScope.CLOSED;
    } else if (!stack.reclaiming) { // Else it may be open, and waiting for this callback.
      level.id = BumpScope.CLOSED;
    }
  }

  private WriterOutput output() {
    if (level.stack.innermost != level.id) {
      level.misused = true;
      throw new IllegalStateException("this writer is finished, closed or rolled back");
    }
    return level.stack.writerOutput();
  }
}
