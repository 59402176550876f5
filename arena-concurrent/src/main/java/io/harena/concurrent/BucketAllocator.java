package io.harena.concurrent;

import io.harena.concurrent.internal.cache.BucketArena;
import io.harena.concurrent.internal.cache.CheckedBucketArena;
import io.harena.core.Allocator;
import io.harena.core.Registration;
import io.harena.core.internal.view.Handles;
import java.util.List;
import java.util.function.LongConsumer;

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
 *
 * <p>{@link #reallocate} moves an allocation of up to 4 MiB when it outgrows its size class, to the
 * next class that fits. A larger one moves when it outgrows its segment, to one twice as long,
 * though the excess is at most a quarter of what the limit has left. Shrinking moves to the
 * smallest slot that fits, if much of the old one would be wasted and the new one needs no reclaim.
 *
 * <p>The freed segment of an allocation above 4 MiB serves the next that fills two thirds of it. It
 * counts as held until it is idle, trimmed, needed at a limit, or replaced by a larger one.
 *
 * <p>Each thread caches up to 8 MiB of free slots, or 5 MiB when there are more than two such
 * threads a core. After {@link #reserve}, a cache holds up to 1/64 of the reservation for each size
 * class, divided among the threads, and 37 MiB at most, so that a live set that rises and falls
 * stays off the shared buckets. Housekeeping then leaves the arena alone. If the reservation runs
 * out, the caches are emptied and keep their usual depth until the next {@code reserve}; only then
 * does the arena grow.
 *
 * <p>An arena has at most 4,194,303 buckets, which shrink as a limit comes near, and can make at
 * least 2<sup>53</sup> allocations in its life. A handle is never repeated, so a slot that has been
 * used some four billion times rests until the other allocations in its bucket have ended.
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
   * Lets this arena ask for its allocations to be moved, so that free memory scattered between them
   * can serve other sizes, or go back to the source. Nothing moves unless the callback moves it.
   *
   * <p>The arena picks the buckets and segments that are cheapest to empty, stops allocating from
   * them, and passes each of their live handles to the callback. That may {@link #relocate} the
   * allocation, free it or leave it. What is left is offered again less and less often. Of several
   * callbacks, each is passed what those before it have left.
   *
   * <p><b>Threads.</b> It runs inside {@link #compact}, and inside a request of any arena of the
   * service that does not fit, before each eviction by a {@linkplain io.harena.core.Reclaimer
   * reclaim callback}. So it may run on several threads at once, with no lock held. Housekeeping
   * itself never runs it. Before one eviction, it is passed at most a MiB and four times the
   * request, and the rest of the segment under way. An allocation inside it runs no callback. If it
   * throws, the first failure is logged and compaction goes on.
   *
   * <p>Since your own allocation may run it, read handles from your index again after one; only the
   * handle being {@linkplain #reallocate reallocated} is spared. Allocate before you take a lock
   * that the callback takes, or a refusal can wait 100 ms for another thread's compaction.
   *
   * <p><b>Races.</b> The handle may be one that another thread has only just allocated, or is about
   * to free. So look it up, and move it only if your index has it, under the lock that a removal
   * takes. Methods throw for a handle that has been freed meanwhile, as always, and the callback
   * may let that pass: it is not logged.
   *
   * <p>While an arena has a callback, a request at the limit does not take a slot of a larger size
   * class. Registering has the effect of a first {@link #tryRetain}.
   *
   * @return what removes the callback, as closing the arena does. Calls under way run to their end
   */
  Registration onCompact(LongConsumer callback);

  /**
   * Moves an allocation that the caller owns to a denser place, with its size, alignment and
   * contents. The old handle and its views end, as at a {@link #free}. It runs no callback and
   * makes no garbage, and may be called outside a {@linkplain #onCompact compaction} too.
   *
   * <p>Of this and a racing {@link #tryRetain}, one wins: either the allocation stays, or the
   * reader gets false and should look its handle up again.
   *
   * @return the new handle, or the same one if moving gains nothing, there is no room, or the
   *     allocation has several owners
   */
  long relocate(long handle);

  /**
   * Runs the {@linkplain #onCompact compaction callbacks} on this thread, and gives free memory
   * back to the source, except what is reserved. It does nothing without a callback, or inside one.
   *
   * @param maxBytes how many bytes to move, or {@link Long#MAX_VALUE} for all that is worth moving.
   *     It goes beyond that to finish a segment, or to give back a first one
   * @return the bytes by which the arena's held bytes fell
   * @throws IllegalArgumentException if {@code maxBytes} is negative
   */
  long compact(long maxBytes);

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
