package io.harena.concurrent;

import io.harena.concurrent.internal.cache.BucketArena;
import io.harena.concurrent.internal.cache.CheckedBucketArena;
import io.harena.core.Allocator;
import io.harena.core.internal.view.Handles;
import java.util.List;

/**
 * The general-purpose allocator: any size, from any thread, freed from any thread. Get one from
 * {@link ArenaService#buckets}.
 *
 * <p>Every method is thread-safe. Allocating and freeing memory that the arena already holds is
 * lock-free and makes no garbage; only getting memory or giving it back may block. Of several
 * threads that free a handle with one owner, exactly one succeeds. Pass a handle between threads as
 * you would an object, through a queue or another safe publication, and the bytes go with it.
 *
 * <p>Sizes up to {@link #MAX_POOLED_SIZE} are rounded up to one of eight classes per doubling, 16
 * bytes at least, and pooled. A larger allocation has a segment to itself, which serves the next of
 * about its size, and goes back to the source as other free memory does.
 */
public sealed interface BucketAllocator extends Allocator permits BucketArena, CheckedBucketArena {
  /** The largest size that is served from pooled memory: 4 MiB. */
  int MAX_POOLED_SIZE = 4 << 20;

  /** The most owners that one allocation can have: 2,097,151. */
  int MAX_OWNERS = Handles.MAX_OWNERS;

  /** Opens a faster way into this arena, for one thread at a time. */
  LocalAllocator local();

  /**
   * Adds an owner to an allocation that the caller owns. It starts with one. {@link #free} drops an
   * owner, and the last one ends the allocation, after all that the others did with it.
   *
   * <p>While it has several, {@link #reallocate} throws {@link IllegalStateException} and changes
   * nothing. Owners are only counted: one that frees twice takes another's place.
   *
   * @throws IllegalStateException if it has {@link #MAX_OWNERS} already
   */
  void retain(long handle);

  /**
   * As {@link #retain}, for a caller who does not own the allocation, which may be ending.
   *
   * <p>From an arena's first call on, its {@linkplain #local local allocators} free with an atomic,
   * as the arena does. That call waits for their frees in flight, and before Java 19 may pause the
   * JVM to reach a thread that is running. So make it at start-up: {@code tryRetain(NONE)} will do.
   *
   * @return false if the allocation has ended, or the handle was never one of this arena's
   * @throws IllegalStateException if it has {@link #MAX_OWNERS} already
   */
  boolean tryRetain(long handle);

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
