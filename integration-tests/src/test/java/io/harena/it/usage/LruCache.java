package io.harena.it.usage;

import io.harena.concurrent.BucketAllocator;
import io.harena.core.Block;
import io.harena.core.Registration;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;

/** A cache of text with no size of its own: it evicts when Harena asks. Thread-safe. */
final class LruCache implements AutoCloseable {
  private final BucketAllocator arena;
  private final Registration eviction;
  private final Map<Integer, Long> handles = new LinkedHashMap<>(16, 0.75f, true);
  private final Block block = Block.create();

  LruCache(BucketAllocator arena) {
    this.arena = arena;
    eviction = arena.budget().onReclaim("lru", (needed, attempt) -> evict(needed << (attempt - 1)));
  }

  void put(int key, String value) {
    // Outside the lock, since it may run other arenas' callbacks too.
    long handle = arena.allocate(Block.utf8Length(value));
    synchronized (this) {
      arena.view(handle, block).putUtf8(0, value);
      Long replaced = handles.put(key, handle);
      if (replaced != null) {
        arena.free(replaced);
      }
    }
  }

  synchronized String get(int key) {
    Long handle = handles.get(key);
    return handle == null ? null : arena.view(handle, block).getUtf8(0, block.size());
  }

  synchronized int size() {
    return handles.size();
  }

  private synchronized long evict(long bytes) {
    long freed = 0;
    for (Iterator<Long> eldest = handles.values().iterator(); freed < bytes && eldest.hasNext(); ) {
      long handle = eldest.next();
      eldest.remove();
      freed += arena.size(handle);
      arena.free(handle);
    }
    return freed;
  }

  @Override
  public void close() {
    eviction.close();
    evict(Long.MAX_VALUE);
  }
}
