package io.harena.bench.soak;

import io.harena.core.Allocator;
import io.harena.core.Block;
import io.harena.core.SlotArena;
import java.nio.ByteBuffer;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/** Allocates, shares and frees the records of a slot arena. For one thread at a time. */
final class SlotShelf extends Shelf<Long> {
  private final SlotArena slots;
  private final Block block = Block.create();

  SlotShelf(SlotArena slots, Ledger ledger) {
    super(ledger);
    this.slots = slots;
  }

  private ByteBuffer bytes(long handle) {
    return slots.view(handle, block).asByteBuffer();
  }

  @Override
  @Nullable Item<Long> make(SplittableRandom random) {
    long handle = slots.tryAllocate();
    return handle == Allocator.NONE
        ? null
        : filled(handle, bytes(handle), slots.recordSize(), random);
  }

  @Override
  Item<Long> rework(Item<Long> item, SplittableRandom random) {
    slots.retain(item.handle());
    slots.free(item.handle());
    return item;
  }

  @Override
  void verify(Item<Long> item) {
    ledger.verify(bytes(item.handle()), item.contents());
  }

  @Override
  void free(Long handle) {
    slots.free(handle);
  }
}
