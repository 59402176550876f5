package io.harena.bench.soak;

import io.harena.core.Allocator;
import io.harena.core.ArenaExhaustedException;
import io.harena.core.Block;
import java.nio.ByteBuffer;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/** Allocates, reallocates and frees any size, on buckets or a region heap. */
final class AllocatorShelf extends Shelf<Long> {
  private final Allocator allocator;

  AllocatorShelf(Allocator allocator, Ledger ledger) {
    super(ledger);
    this.allocator = allocator;
  }

  private ByteBuffer bytes(long handle) {
    return allocator.view(handle, Block.create()).asByteBuffer();
  }

  @Override
  @Nullable Item<Long> make(SplittableRandom random) {
    int size = size(random);
    long handle = allocator.tryAllocate(size, alignment(random));
    return handle == Allocator.NONE ? null : filled(handle, bytes(handle), size, random);
  }

  @Override
  Item<Long> rework(Item<Long> item, SplittableRandom random) {
    int size = size(random);
    try {
      long handle = allocator.reallocate(item.handle(), size);
      ledger.resized(bytes(handle), item.contents());
      return filled(handle, bytes(handle), size, random);
    } catch (ArenaExhaustedException refused) {
      ledger.refusals.increment();
      return item;
    }
  }

  @Override
  void verify(Item<Long> item) {
    ledger.verify(bytes(item.handle()), item.contents());
  }

  @Override
  void free(Long handle) {
    allocator.free(handle);
  }
}
