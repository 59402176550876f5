package io.harena.netty;

import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.CompositeByteBuf;
import io.netty.util.IllegalReferenceCountException;
import org.jspecify.annotations.Nullable;

/** A composite that passes hints on to its components, which Netty's does not. */
final class HintedComposite extends CompositeByteBuf {
  private static final int WALKS_PER_COMPONENT = 16;

  /** Each slice's touch comes here too, so walks are paid for, or their time would be quadratic. */
  private long credit;

  private int componentsAtLastTouch;

  private HintedComposite(ByteBufAllocator allocator, boolean direct, int maxComponents) {
    super(allocator, direct, maxComponents);
  }

  /**
   * A composite that leaks takes its components with it, and they raise the suspicion.
   *
   * @param pool the allocator's direct buffers, or null in checked mode
   */
  static CompositeByteBuf create(
      ByteBufAllocator allocator, @Nullable BufferPool pool, boolean direct, int maxComponents) {
    CompositeByteBuf composite = new HintedComposite(allocator, direct, maxComponents);
    boolean due = pool == null || LeakSampler.offersAll() || pool.sampler.isDue();
    return due ? LeakSampler.offerToDetector(composite) : composite;
  }

  @Override
  public CompositeByteBuf touch(Object hint) {
    int components = numComponents();
    credit += WALKS_PER_COMPONENT * (1L + Math.max(0, components - componentsAtLastTouch));
    componentsAtLastTouch = components;
    if (credit >= components) {
      credit -= components;
      try {
        for (int i = 0; i < components; i++) {
          internalComponent(i).touch(hint);
        }
      } catch (IllegalReferenceCountException | IndexOutOfBoundsException releasedOrChanged) {
        // Netty's touch never throws, and a write's promise depends on that.
      }
    }
    return this;
  }
}
