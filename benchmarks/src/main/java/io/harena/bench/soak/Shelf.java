package io.harena.bench.soak;

import io.harena.bench.soak.Ledger.Contents;
import java.nio.ByteBuffer;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/**
 * Allocations that are freed one by one. Each waits in a random place until some thread, seldom the
 * one that made it, takes it down to resize or free it.
 *
 * @param <H> what names an allocation
 */
abstract class Shelf<H> extends Workload {
  private static final int PLACES = 1024;

  record Item<H>(H handle, Contents contents) {}

  private final AtomicReferenceArray<@Nullable Item<H>> places = new AtomicReferenceArray<>(PLACES);
  private final AtomicInteger nextVictim = new AtomicInteger();

  Shelf(Ledger ledger) {
    super(ledger);
  }

  /** Returns a filled allocation, or null if it was refused. */
  abstract @Nullable Item<H> make(SplittableRandom random);

  /** Uses an item that this thread has alone, and returns what it has become. */
  abstract Item<H> rework(Item<H> item, SplittableRandom random);

  abstract void verify(Item<H> item);

  abstract void free(H handle);

  final Item<H> filled(H handle, ByteBuffer bytes, int size, SplittableRandom random) {
    return new Item<>(handle, ledger.begin(bytes, size, random));
  }

  final @Nullable Item<H> peek(SplittableRandom random) {
    return places.get(random.nextInt(PLACES / 32));
  }

  @Override
  final void step(SplittableRandom random, boolean crowded) {
    int place = random.nextInt(crowded ? PLACES : PLACES / 32);
    Item<H> taken = random.nextInt(4) == 0 ? places.getAndSet(place, null) : null;
    if (taken != null) {
      verify(taken);
    }
    Item<H> item = taken != null ? rework(taken, random) : make(random);
    if (item == null) {
      ledger.refusals.increment();
    }
    discard(places.getAndSet(place, item));
  }

  private int discard(@Nullable Item<H> item) {
    if (item == null) {
      return 0;
    }
    verify(item);
    free(item.handle);
    ledger.end(item.contents);
    return item.contents.size();
  }

  /** Gives up after a few places, so that some requests are refused. */
  @Override
  final long evict(long bytes) {
    long freed = 0;
    for (int i = 0; i < 2 && freed < bytes; i++) {
      freed += discard(places.getAndSet(nextVictim.getAndIncrement() & (PLACES - 1), null));
    }
    return freed;
  }

  @Override
  final void empty() {
    for (int place = 0; place < PLACES; place++) {
      discard(places.getAndSet(place, null));
    }
    ledger.arena.trim();
  }
}
