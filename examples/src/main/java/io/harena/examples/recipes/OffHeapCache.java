package io.harena.examples.recipes;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.Policy.CacheEntry;
import io.harena.concurrent.BucketAllocator;
import io.harena.core.Allocator;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Bytes off the heap, with Caffeine as their index. Thread-safe. Give it an arena of its own.
 *
 * <p>An entry's handle changes, by a relocation or a removal, only under the entry's lock. A reader
 * becomes an owner under that lock, so the bytes stay until it has copied them. The reclaim
 * callback evicts the coldest entries, and twice as much on each attempt.
 */
public final class OffHeapCache<K> implements AutoCloseable {
  private static final class Entry {
    final int size;

    /** {@code NONE} once it has been removed. */
    long handle;

    Entry(int size) {
      this.size = size;
    }
  }

  private final BucketAllocator arena;
  private final Cache<K, Entry> index;

  /** For compaction. Writing a new handle to Caffeine would make a cold entry look hot. */
  private final Map<Long, Entry> byHandle = new ConcurrentHashMap<>();

  public OffHeapCache(BucketAllocator arena, long maxBytes) {
    this.arena = arena;
    // Removals run on the caller's thread, so that memory is free when a reclaim callback returns.
    index =
        Caffeine.newBuilder()
            .maximumWeight(maxBytes)
            .executor(Runnable::run)
            .<K, Entry>weigher((key, entry) -> Math.max(1, entry.size))
            .<K, Entry>removalListener((key, entry, cause) -> free(Objects.requireNonNull(entry)))
            .build();
    arena.budget().onReclaim("cache", (bytes, attempt) -> evict(bytes << (attempt - 1)));
    arena.onCompact(this::relocate);
  }

  public void put(K key, byte[] value) {
    Objects.requireNonNull(key);
    Entry entry = new Entry(value.length);
    entry.handle = arena.copyOf(value);
    byHandle.put(entry.handle, entry);
    index.put(key, entry);
  }

  public byte @Nullable [] get(K key) {
    Entry entry = index.getIfPresent(key);
    long handle = entry == null ? Allocator.NONE : retain(entry);
    if (handle == Allocator.NONE) { // If it was evicted or replaced just now, that is a miss.
      return null;
    }
    try {
      return arena.toByteArray(handle);
    } finally {
      arena.free(handle);
    }
  }

  private long retain(Entry entry) {
    synchronized (entry) {
      return arena.tryRetain(entry.handle) ? entry.handle : Allocator.NONE;
    }
  }

  private void free(Entry entry) {
    synchronized (entry) {
      byHandle.remove(entry.handle);
      arena.free(entry.handle);
      entry.handle = Allocator.NONE;
    }
  }

  private void relocate(long handle) {
    Entry entry = byHandle.get(handle);
    if (entry != null) {
      synchronized (entry) {
        if (entry.handle == handle) {
          entry.handle = arena.relocate(handle);
          byHandle.remove(handle);
          byHandle.put(entry.handle, entry);
        }
      }
    }
  }

  /** Evicts the coldest entries until they add up to {@code bytes}, or none is left. */
  private long evict(long bytes) {
    AtomicLong sum = new AtomicLong();
    Predicate<CacheEntry<K, Entry>> needed = entry -> sum.getAndAdd(entry.weight()) < bytes;
    var order = index.policy().eviction().orElseThrow();
    index.invalidateAll(
        order.coldest(all -> all.takeWhile(needed).map(CacheEntry::getKey).toList()));
    return Math.min(bytes, sum.get());
  }

  @Override
  public void close() {
    index.invalidateAll();
    arena.close();
  }
}
