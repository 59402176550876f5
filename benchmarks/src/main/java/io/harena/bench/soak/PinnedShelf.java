package io.harena.bench.soak;

import io.harena.bench.soak.Ledger.Contents;
import io.harena.concurrent.ConcurrentSlotArena;
import io.harena.core.Allocator;
import io.harena.core.Block;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/** Inserts and removes the records of a concurrent slot arena while other threads read them. */
final class PinnedShelf extends Shelf<Long> {
  private final ConcurrentSlotArena slots;

  PinnedShelf(ConcurrentSlotArena slots, Ledger ledger) {
    super(ledger);
    this.slots = slots;
  }

  @Override
  @Nullable Item<Long> make(SplittableRandom random) {
    Contents[] contents = new Contents[1];
    long handle =
        slots.tryInsert(
            Block.create(),
            record ->
                contents[0] = ledger.begin(record.asByteBuffer(), slots.recordSize(), random));
    return handle == Allocator.NONE ? null : new Item<>(handle, contents[0]);
  }

  @Override
  Item<Long> rework(Item<Long> item, SplittableRandom random) {
    Item<Long> other = peek(random); // Still on the shelf, so it may be removed under the reader.
    if (other != null) {
      tryVerify(other);
    }
    return item;
  }

  @Override
  void verify(Item<Long> item) {
    if (!tryVerify(item)) {
      throw new AssertionError(slots.name() + ": a record that nobody removed is gone");
    }
  }

  private boolean tryVerify(Item<Long> item) {
    Block block = Block.create();
    boolean pinned = slots.get(item.handle(), block);
    if (pinned) {
      ledger.verify(block.asByteBuffer(), item.contents());
      slots.release(item.handle());
    }
    return pinned;
  }

  @Override
  void free(Long handle) {
    slots.remove(handle);
  }
}
