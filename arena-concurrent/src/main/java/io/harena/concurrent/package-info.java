/**
 * Arenas that threads share, and the service that runs them. Every type here is thread-safe.
 *
 * <p>The rest of this page gives the rarer cases behind the manual's guarantees.
 *
 * <h2>What stays mapped</h2>
 *
 * <p>A segment with a leaked allocation, or with any live one when the whole service closes,
 * <em>lingers</em>: it stays mapped until no view of it is reachable, so raw views and {@code
 * ByteBuf}s keep their bytes. A closed region heap, bump arena or scope pool that you still refer
 * to counts as a view. From Java 22, a {@code MemorySegment} made from a view of {@code direct()},
 * {@code mappedFiles} or the C allocator does not: keep its {@code ByteBuffer} too, or the segment
 * starts to throw, and an {@code UnsafeBuffer} made from it can crash.
 *
 * <p>From Java 22 on Linux, the default source unmaps none of its mappings that a view leads to,
 * unless the process has native access and its addresses are limited. With those mappings, or those
 * of {@code hugePages()}, a close often gives the pages back at once and leaves only their
 * addresses lingering:
 *
 * <ul>
 *   <li>It does so for allocations that end with their arena: a shared bump arena's, a pool's
 *       lasting ones, and a bump or slot arena's under a closed budget.
 *   <li>It does so for a leak, or anything live when the service closes, if the segment gave out
 *       only handles and {@code Block}s and is not a scope's or a {@code BumpArena}'s.
 *   <li>If the segment gave out a raw view or a {@code ByteBuf}, only a bucket arena's free pages
 *       go back.
 * </ul>
 *
 * <p>On other memory the whole segment lingers. The exception is the first case from Java 23
 * without Agrona's flag, where it is freed at once unless the source is yours.
 *
 * <p>Lingering addresses count for their page tables, at 1/512 of their size. After two collections
 * that free little, a close asks for the next only once a quarter of the limit has been added. What
 * lingers beyond the limit counts against it, whatever the guarantees, and an error that this
 * causes says so. Housekeeping then asks for collections, at intervals that grow from 1 s to 64 s.
 *
 * <p>Three kinds of lingering memory have bounds of their own, and never cause a refusal:
 *
 * <ul>
 *   <li>What closed services have left. A service's close asks for a collection once that passes
 *       its limit.
 *   <li>What checked mode gives up. It asks for a collection as a close does.
 *   <li>Before Java 22, or with a source of your own, the chunks of allocations that end with their
 *       arena. These serve the next arena while they linger, which spares a collection but lets a
 *       write that raced with the close land there. For each power of two of chunk sizes, they come
 *       to at most twice what such arenas held at once.
 * </ul>
 *
 * <p>A buffer of yours, in {@code MemorySource.of}, is reused at once. From Java 22, on memory that
 * Harena got itself, a racing write never lands in another arena.
 *
 * <h2>Taking a thread's cache</h2>
 *
 * <p>Harena cannot stop a thread alone, or tell that it is waiting, if its class overrides {@code
 * getId}, {@code getState} or {@code getStackTrace}. On any Java version it treats such a thread as
 * it does a running one on Java 17. One pause of all threads serves all arenas.
 *
 * <p>Refusals check only once whether a thread is in native code, until the next housekeeping pass
 * or until they are about to fail. Housekeeping asks nothing of an arena that holds only reserved
 * memory. Near a limit, caches stay off for 10,000 operations.
 *
 * <p>Taking a cache relies on a memory fence that HotSpot runs as a thread wakes. Under {@code
 * -XX:+UseSystemMemoryBarrier}, on another JVM, or without the management modules, each {@code
 * allocate} and {@code free} runs a fence of its own instead, and any cache is taken without
 * stopping its thread.
 *
 * <p>The calls that release memory, and so from Java 22 may interrupt every thread, are
 * housekeeping, {@code trim}, {@code close}, reclaim, a large allocation that replaces a spare, and
 * the end of a scope that is over its spare limit. No lock is held across a yield or a wait for
 * another thread's step.
 *
 * <h2>After an error</h2>
 *
 * <p>Housekeeping outlives a full heap, and logs nothing of it. A scope or guard whose {@code
 * close} overflows the stack counts as closed, and the arena's next use finishes the job. Harena
 * cannot recover from these:
 *
 * <ul>
 *   <li>A stack overflow in the middle of a {@code RegionHeap} or {@code SlotArena} call, or in the
 *       JDK's own close of a foreign arena.
 *   <li>An overflow or a full heap at a class's very first use, which leaves that class broken in
 *       any Java program. On Java 21 a full heap does the same to a lambda's first use. Reclaim
 *       under pressure is rehearsed at start-up for that reason, but other rare paths are not.
 * </ul>
 */
@NullMarked
package io.harena.concurrent;

import org.jspecify.annotations.NullMarked;
