package io.harena.bench.soak;

import io.harena.bench.soak.Ledger.Contents;
import io.harena.core.Block;
import io.harena.core.BumpAllocator;
import io.harena.core.Scope;
import java.util.Queue;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentLinkedQueue;

/** Bump allocations that end together. Any thread may add to it. */
final class Batch {
  private record Item(Block block, Contents contents) {}

  private final Queue<Item> items = new ConcurrentLinkedQueue<>();
  private final Ledger ledger;

  Batch(Ledger ledger) {
    this.ledger = ledger;
  }

  void add(BumpAllocator allocator, SplittableRandom random) {
    Block block = Block.create();
    int size = Workload.size(random);
    if (allocator.tryAllocate(size, Workload.alignment(random), block)) {
      items.add(new Item(block, ledger.begin(block.asByteBuffer(), size, random)));
    } else {
      ledger.refusals.increment();
    }
  }

  /** Verifies every allocation, has {@code ending} end them, and checks that it did. */
  void end(Runnable ending) {
    items.forEach(item -> ledger.verify(item.block.asByteBuffer(), item.contents));
    ending.run();
    for (Item item = items.poll(); item != null; item = items.poll()) {
      if (item.block.isLive()) {
        throw new AssertionError(ledger.arena.name() + ": a block outlived its allocation");
      }
      ledger.end(item.contents);
    }
  }

  /** Fills a scope, and perhaps scopes inside it, and closes it. */
  static void use(Scope scope, Ledger ledger, SplittableRandom random) {
    Batch batch = new Batch(ledger);
    for (int i = random.nextInt(4); i >= 0; i--) {
      batch.add(scope, random);
      if (random.nextInt(8) == 0) {
        use(scope.scope(), ledger, random);
      }
    }
    batch.end(scope::close);
  }
}
