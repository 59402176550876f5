package io.harena.core.internal.source;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.harena.core.MemorySource;
import io.harena.core.MemorySource.Segment;
import java.nio.ByteBuffer;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Segments that closed arenas gave up while a block might still be in the middle of an access.
 * Releasing one could unmap it under that access, so it waits here until the collector has shown
 * that no block leads to it. Meanwhile it serves its source's next request of about its size, so a
 * racing write can land in that. It is for the sources that would otherwise need a collection for
 * every few closes: all before Java 22, and a user's own.
 *
 * <p>A source is asked only when nothing of that power of two is waiting, or for the largest size
 * in it. So what waits is at most twice the most that arenas held at once, for each power of two,
 * however many are closed between collections.
 *
 * <p>One lock guards it all. No source is called under it.
 */
public final class Limbo {
  /** A source's segment. It goes back when it is neither lent nor viewed. */
  private static final class Entry {
    final MemorySource source;
    final Segment segment;
    final int bytes;

    @GuardedBy("Limbo.LOCK")
    boolean lent = true;

    /** How many closed arenas' views of it may still be reachable. */
    @GuardedBy("Limbo.LOCK")
    int viewers;

    /** The service that last retired it, which counts it while it waits. */
    @GuardedBy("Limbo.LOCK")
    Lingering service;

    Entry(MemorySource source, Segment segment, Lingering service) {
      this.service = service;
      this.source = source;
      this.segment = segment;
      this.bytes = segment.buffer().capacity();
    }
  }

  /** The start of an entry, in an arena's hands. */
  record Loan(Entry entry, ByteBuffer buffer) implements Segment {
    Segment lent() {
      return entry.segment;
    }

    @Override
    public void release() {
      update(entry, true, 0);
    }
  }

  private static final Object LOCK = new Object();

  /** Entries that are viewed and not lent, by source and size. No map or set in it is empty. */
  private static final Map<MemorySource, TreeMap<Integer, Set<Entry>>> WAITING =
      new ConcurrentHashMap<>();

  private Limbo() {}

  /** As {@link MemorySource#acquire}, but takes a waiting segment if it can. */
  public static @Nullable Segment acquire(MemorySource source, int bytes, Lingering service) {
    if (!WAITING.containsKey(source)) {
      return source.acquire(bytes);
    }
    int powerOfTwo = Integer.highestOneBit(bytes);
    int largestAlike = (powerOfTwo - source.granularity()) + powerOfTwo;
    Entry entry = take(source, bytes, largestAlike);
    if (entry == null && isWaiting(source, powerOfTwo, bytes)) {
      Segment largest = source.acquire(largestAlike);
      entry = largest == null ? null : new Entry(source, largest, service);
    }
    if (entry == null) {
      Segment exact = source.acquire(bytes);
      if (exact != null) {
        return exact;
      }
      entry = take(source, bytes, Integer.MAX_VALUE);
    }
    return entry == null ? null : new Loan(entry, entry.segment.buffer().clear().slice(0, bytes));
  }

  /** Gives up a segment that may be accessed for as long as its arena's buffer is reachable. */
  public static void retire(MemorySource source, SegmentMemory memory, Lingering service) {
    Entry entry =
        memory.segment instanceof Loan loan
            ? loan.entry
            : new Entry(source, memory.segment, service);
    synchronized (LOCK) {
      entry.service = service;
    }
    update(entry, true, 1);
    Cleaners.SHARED.register(memory.buffer, () -> update(entry, false, -1));
  }

  private static void update(Entry entry, boolean returned, int moreViewers) {
    synchronized (LOCK) {
      entry.lent &= !returned;
      entry.viewers += moreViewers;
      assert entry.viewers >= 0;
      if (entry.lent) {
        return;
      } else if (entry.viewers > 0) {
        Set<Entry> alike =
            WAITING
                .computeIfAbsent(entry.source, source -> new TreeMap<>())
                .computeIfAbsent(entry.bytes, bytes -> new LinkedHashSet<>());
        entry.service.reusableBytes.addAndGet(alike.add(entry) ? entry.bytes : 0);
        return;
      }
      remove(entry);
    }
    entry.segment.release();
  }

  private static boolean isWaiting(MemorySource source, int least, int most) {
    synchronized (LOCK) {
      return smallest(source, least, most) != null;
    }
  }

  private static @Nullable Entry take(MemorySource source, int least, int most) {
    synchronized (LOCK) {
      Entry entry = smallest(source, least, most);
      if (entry != null) {
        assert !entry.lent && entry.viewers > 0 : "only what is viewed and not lent waits";
        remove(entry);
        entry.lent = true;
      }
      return entry;
    }
  }

  @GuardedBy("LOCK")
  private static @Nullable Entry smallest(MemorySource source, int least, int most) {
    TreeMap<Integer, Set<Entry>> bySize = WAITING.get(source);
    Map.Entry<Integer, Set<Entry>> found = bySize == null ? null : bySize.ceilingEntry(least);
    return found == null || found.getKey() > most ? null : found.getValue().iterator().next();
  }

  @GuardedBy("LOCK")
  private static void remove(Entry entry) {
    TreeMap<Integer, Set<Entry>> bySize = WAITING.get(entry.source);
    Set<Entry> alike = bySize == null ? null : bySize.get(entry.bytes);
    if (bySize != null && alike != null && alike.remove(entry)) {
      entry.service.reusableBytes.addAndGet(-entry.bytes);
      if (alike.isEmpty()) {
        bySize.remove(entry.bytes);
      }
      if (bySize.isEmpty()) {
        WAITING.remove(entry.source);
      }
    }
  }
}
