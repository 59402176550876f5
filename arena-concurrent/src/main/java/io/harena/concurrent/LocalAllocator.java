package io.harena.concurrent;

import io.harena.concurrent.internal.cache.LocalBucketAllocator;
import io.harena.core.Allocator;

/**
 * A way into a {@link BucketAllocator} for one thread at a time, which allocates and frees with no
 * atomic and no thread look-up. Get one from {@link BucketAllocator#local}.
 *
 * <p>It is not another arena. The handles, limit, statistics and checked mode are the arena's, and
 * a handle from either may be viewed, retained or freed through the other, or through another local
 * allocator. Pass the local allocator itself between threads as you would any object that is not
 * thread-safe.
 *
 * <p>It refuses stale, freed and foreign handles. It misses one race that the arena catches: when
 * {@link #free} is called here for an allocation's only owner, and another thread frees,
 * reallocates or {@linkplain BucketAllocator#retain retains} that same handle at the same moment,
 * both may succeed, and the memory may then be handed out twice. Racing with {@link
 * BucketAllocator#tryRetain} is safe. Checked mode catches them all.
 *
 * <p>It keeps no memory of its own. It uses the cache of the thread that calls it, so one that is
 * idle or dropped holds nothing back. A virtual thread has no cache, and gains nothing from it.
 */
public sealed interface LocalAllocator extends Allocator permits LocalBucketAllocator {
  /**
   * Gives back the slots that it has left in the calling thread's cache, and makes the methods that
   * allocate or take a handle throw, but for {@link #owns}. The arena stays open, and what was
   * allocated here stays live. Closing again does nothing.
   */
  @Override
  void close();
}
