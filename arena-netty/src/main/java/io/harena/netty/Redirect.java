package io.harena.netty;

import io.harena.concurrent.BucketAllocator;
import io.harena.concurrent.internal.lending.SlotLender;
import io.netty.buffer.AbstractByteBufAllocator;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.CompositeByteBuf;
import java.time.Duration;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * Where the agent sends one of Netty's own allocators for its direct buffers. Thread-safe.
 *
 * <p>The buffers name that allocator as theirs, because Vert.x releases no others. The agent loads
 * this package anew for each copy of Netty, and may be of another release. So it knows this class
 * only by its name, {@link #open}, {@link #shed} and its supertypes, and nothing here may need
 * netty-transport.
 */
final class Redirect extends AbstractByteBufAllocator implements ToLongFunction<String> {
  private final ByteBufAllocator owner;
  private final BucketAllocator arena;

  /** Null in checked mode. */
  private final @Nullable BufferPool pool;

  /** Kept only so that it lives as long as this does. */
  @SuppressWarnings("UnusedVariable")
  private volatile @Nullable Governor governor;

  private Redirect(ByteBufAllocator owner, BucketAllocator arena) {
    this.owner = owner;
    this.arena = arena;
    this.pool = arena instanceof SlotLender.Provider ? new BufferPool(owner, arena, true) : null;
  }

  /** Tries a buffer first, so that a Netty that is too old fails here and not in its users. */
  static Object open(Object owner, Object arena) {
    Redirect redirect = new Redirect((ByteBufAllocator) owner, (BucketAllocator) arena);
    ByteBuf trial = redirect.newDirectBuffer(1, 1);
    try {
      trial.writeByte(0).capacity(0);
    } finally {
      trial.release();
    }
    return redirect;
  }

  /** Has a redirect's connections shed after a {@link Duration}, and returns it. */
  static Object shed(Object opened, Object deadline) {
    Redirect redirect = (Redirect) opened;
    Governor.Policy policy = ThrottleOptions.defaults().withDeadline((Duration) deadline).policy;
    redirect.governor = new Governor(redirect.arena, redirect.pool, policy, /* standing= */ true);
    return redirect;
  }

  @Override
  protected ByteBuf newDirectBuffer(int initialCapacity, int maxCapacity) {
    return pool != null
        ? pool.allocate(initialCapacity, maxCapacity)
        : CheckedByteBuf.allocate(owner, arena, initialCapacity, maxCapacity);
  }

  @Override
  protected ByteBuf newHeapBuffer(int initialCapacity, int maxCapacity) {
    return owner.heapBuffer(initialCapacity, maxCapacity);
  }

  @Override
  public CompositeByteBuf compositeDirectBuffer(int maxNumComponents) {
    return HintedComposite.create(owner, pool, true, maxNumComponents);
  }

  @Override
  public boolean isDirectBufferPooled() {
    return true;
  }

  /** Returns what the arena adds to the figure that Netty's method of this name gives. */
  @Override
  public long applyAsLong(String method) {
    return method.equals("pinnedDirectMemory")
        ? arena.stats().usedBytes()
        : arena.budget().heldBytes();
  }
}
