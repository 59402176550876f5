/**
 * The bucket allocator and the concurrent slot arena: their top level, and the design of all three.
 * Thread-safe, but for a local allocator.
 *
 * <h2>Three levels</h2>
 *
 * <pre>
 * cache    ThreadCache   free slots of one thread, by size class     no atomic
 * bucket   BucketPool    runs of pages cut into slots, in bitmaps    lock-free
 * page     PagePool      segments, lent in runs of pages             lock-free, but to grow
 * </pre>
 *
 * <p>A level knows only those below it. {@link SlotSupply} takes a miss down: the cache asks the
 * buckets for a batch of slots, they ask for a run of pages if none has a free slot, and the pages
 * ask the arena's account for a segment. If a limit refuses that, the thread reclaims and goes down
 * again, as it does once when deep bins have used up a reservation. Memory returns by the same
 * stairs: a full bin gives a batch back, a bucket with no slot out gives up its pages, and
 * housekeeping gives an empty segment to its source.
 *
 * <h2>Slots and lives</h2>
 *
 * <p>All that moves between the upper levels is a free <em>slot</em>, an int that names a bucket
 * and a place in it. Each slot has one state word, on the heap and out of reach of an overrun. An
 * arena <em>begins a life</em> in a slot by storing the size there, and its handle is the slot and
 * the word's generation. Ending the life raises the generation, so the handle is refused from then
 * on. A free slot's word has no size to hold, and links the slot into a cache instead.
 *
 * <p>The users of slots differ only in how a life ends:
 *
 * <ul>
 *   <li>{@link BucketArena} ends it by a CAS, which settles racing frees. That is the one atomic in
 *       an allocation and its free.
 *   <li>{@link LocalBucketAllocator} ends it by a plain store, until the arena sees a {@code
 *       tryRetain}.
 *   <li>{@link PinningSlotArena} ends it when the last pin goes.
 *   <li>Netty begins none. It borrows the slot, and its reference count says when to give it back.
 * </ul>
 *
 * <h2>One kind of cache</h2>
 *
 * <p>A platform thread owns a {@link ThreadCache} in each arena that it uses. Virtual threads own
 * none, and take turns in a few shared ones. A local allocator only remembers its caller's cache,
 * so one that is idle or dropped keeps nothing.
 *
 * <p>A cache would strand memory when its thread went idle, so any thread can have it emptied. The
 * {@link io.harena.concurrent.internal.thread.CacheGate gate} makes that safe at the price of two
 * plain stores to the owner. The asker shuts the gate. An owner who comes by finds it shut, and
 * empties the cache itself. Otherwise the asker shakes hands with the owner, sees that it is not
 * inside, and does it. That one protocol serves housekeeping, a trim, a close, a request at a limit
 * and the first {@code tryRetain}; {@link ThreadCaches} runs it.
 *
 * <p>A thread holds its gate while it takes from the buckets or gives back to them, even while the
 * cache is off. So an asker can wait for a slot or page that is changing hands, and does not refuse
 * a request for want of it. Nobody grows the arena or reclaims inside a gate.
 *
 * <h2>Finding what is free</h2>
 *
 * <p>Each search has a set of ids that says where to look: the caches that are awake, the buckets
 * with free slots, the segments with a free run of each length, and those with memory to give back.
 * All obey one rule. A listing can be stale but is never missing, because whoever frees something
 * lists it afterwards, and whoever unlists it looks again afterwards. So no search visits idle
 * threads, full buckets or full segments.
 *
 * <h2>Compaction</h2>
 *
 * <p>Free slots are of no use to another size class, nor free pages to a longer run or another
 * arena, until their neighbours have left. So the {@link Compactor} works in two kinds of step. One
 * empties a bucket into the free slots of its class, which needs no new memory and yields free
 * pages. Once there are enough of those, the other empties a window of pages into them. Either
 * fences its buckets, and has the owner's callback relocate what lives there. A relocation takes a
 * slot, ends the old life by the CAS that a free would use, and copies before the new life begins.
 *
 * <p>May use: arena, bucket, budget, diagnostics, lending, page, source, support, thread, view.
 */
@NullMarked
package io.harena.concurrent.internal.cache;

import org.jspecify.annotations.NullMarked;
