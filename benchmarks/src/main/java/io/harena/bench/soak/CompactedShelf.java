package io.harena.bench.soak;

import io.harena.concurrent.BucketAllocator;
import io.harena.core.Allocator;
import io.harena.core.Block;
import java.nio.ByteBuffer;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * A cache whose entries any thread's compaction relocates, while others read them with {@code
 * tryRetain} and no lock.
 */
final class CompactedShelf extends Shelf<CompactedShelf.Entry> {
  /** Its handle changes only under its lock. */
  static final class Entry {
    volatile long handle;
  }

  private final BucketAllocator arena;
  private final Map<Long, Entry> byHandle = new ConcurrentHashMap<>();

  CompactedShelf(BucketAllocator arena, Ledger ledger, Faults faults) {
    super(ledger);
    this.arena = arena;
    arena.onCompact(handle -> faults.watch(() -> relocate(byHandle.get(handle))));
  }

  private ByteBuffer bytes(long handle) {
    return arena.view(handle, Block.create()).asByteBuffer();
  }

  private void relocate(@Nullable Entry entry) {
    if (entry == null) {
      return;
    }
    synchronized (entry) {
      long old = entry.handle;
      entry.handle = old == Allocator.NONE ? old : arena.relocate(old);
      if (entry.handle != old) {
        byHandle.remove(old);
        byHandle.put(entry.handle, entry);
        ledger.relocated();
      }
    }
  }

  @Override
  @Nullable Item<Entry> make(SplittableRandom random) {
    readAnother(random);
    int size = size(random);
    Entry entry = new Entry();
    entry.handle = arena.tryAllocate(size, alignment(random));
    if (entry.handle == Allocator.NONE) {
      return null;
    }
    Item<Entry> item = filled(entry, bytes(entry.handle), size, random);
    byHandle.put(entry.handle, entry);
    return item;
  }

  private void readAnother(SplittableRandom random) {
    Item<Entry> item = peek(random);
    long handle = item == null ? Allocator.NONE : item.handle().handle;
    if (item != null && arena.tryRetain(handle)) {
      ledger.verify(bytes(handle), item.contents());
      arena.free(handle);
    }
  }

  @Override
  Item<Entry> rework(Item<Entry> item, SplittableRandom random) {
    if (random.nextInt(200) == 0) {
      arena.compact(1 << 18);
    } else {
      relocate(item.handle());
    }
    return item;
  }

  @Override
  void verify(Item<Entry> item) {
    synchronized (item.handle()) {
      ledger.verify(bytes(item.handle().handle), item.contents());
    }
  }

  @Override
  void free(Entry entry) {
    synchronized (entry) {
      byHandle.remove(entry.handle);
      arena.free(entry.handle);
      entry.handle = Allocator.NONE;
    }
  }
}
