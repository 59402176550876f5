package io.harena.concurrent;

import static org.assertj.core.api.Assertions.assertThat;

import io.harena.core.Allocator;
import io.harena.core.Block;
import io.harena.core.Registration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.function.IntPredicate;

/** A cache for one thread. Each entry begins with its key, and ends with the key's low byte. */
final class KeyedCache {
  final BucketAllocator arena;
  final List<Long> handles = new ArrayList<>();

  /** The keys that may be evicted. */
  final Deque<Integer> coldestFirst = new ArrayDeque<>();

  long offers;
  long evictions;
  private final Block block = Block.create();

  KeyedCache(BucketAllocator arena) {
    this.arena = arena;
  }

  Registration compacting() {
    return arena.onCompact(
        handle -> {
          offers++;
          int key = arena.view(handle, block).getInt(0);
          assertThat(handles.set(key, arena.relocate(handle))).isEqualTo(handle);
        });
  }

  void evicting() {
    arena
        .budget()
        .onReclaim(
            "coldest",
            (needed, attempt) -> {
              long freed = 0;
              for (; freed < needed << (attempt - 1) && !coldestFirst.isEmpty(); evictions++) {
                freed += remove(coldestFirst.poll());
              }
              return freed;
            });
  }

  boolean tryPut(int size) {
    long handle = arena.tryAllocate(size);
    if (handle != Allocator.NONE) {
      arena.view(handle, block).putInt(0, handles.size());
      block.putByte(size - 1, (byte) handles.size());
      handles.add(handle);
    }
    return handle != Allocator.NONE;
  }

  private int remove(int key) {
    long handle = handles.set(key, Allocator.NONE);
    int size = arena.size(handle);
    arena.free(handle);
    return size;
  }

  void keepOnly(IntPredicate kept) {
    for (int key = 0; key < handles.size(); key++) {
      if (handles.get(key) != Allocator.NONE && !kept.test(key)) {
        remove(key);
      }
    }
  }

  void verify() {
    long live = 0;
    for (int key = 0; key < handles.size(); key++) {
      if (handles.get(key) != Allocator.NONE) {
        arena.view(handles.get(key), block);
        if (block.getInt(0) != key || block.getByte(block.size() - 1) != (byte) key) {
          throw new AssertionError("entry " + key + " is corrupt");
        }
        live++;
      }
    }
    assertThat(arena.stats().liveAllocations()).isEqualTo(live);
    arena.verify();
  }
}
