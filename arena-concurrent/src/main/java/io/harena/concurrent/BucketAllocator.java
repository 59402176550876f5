package io.harena.concurrent;

import io.harena.concurrent.internal.bucket.AuditedBuckets;
import io.harena.concurrent.internal.bucket.BucketArena;
import io.harena.core.Allocator;
import java.util.List;

/**
 * The general-purpose allocator: any size, from any thread, freed from any thread. Get one from
 * {@link ArenaService#buckets}.
 *
 * <p>Every method is thread-safe. Allocating and freeing memory that the arena already holds is
 * lock-free and makes no garbage; only getting memory or giving it back may block. Of several
 * threads that free one handle, exactly one succeeds. Pass a handle between threads as you would an
 * object, through a queue or another safe publication, and the bytes go with it.
 *
 * <p>Sizes up to {@link #MAX_POOLED_SIZE} are rounded up to one of eight classes per doubling, 16
 * bytes at least, and pooled. A larger allocation has a segment to itself, which serves the next of
 * about its size, and goes back to the source as other free memory does.
 */
public sealed interface BucketAllocator extends Allocator permits BucketArena, AuditedBuckets {
  /** The largest size that is served from pooled or reserved memory: 4 MiB. */
  int MAX_POOLED_SIZE = 4 << 20;

  /**
   * Allocates as {@link #allocate(int)} does, for those who prefer a safety net to zero garbage.
   *
   * @return an owner that frees the memory when it is closed or, failing that, collected
   */
  OwnedBuffer allocateOwned(int size);

  /**
   * Returns the size classes that have buckets, smallest first. It takes no lock, and time in
   * proportion to the number of buckets.
   */
  List<SizeClassStats> sizeClasses();
}
