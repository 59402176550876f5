package io.harena.core.internal.diagnostics;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.harena.core.AllocationSite;
import io.harena.core.Allocator;
import io.harena.core.CorruptionException;
import io.harena.core.InvalidHandleException;
import io.harena.core.internal.budget.Ledger;
import io.harena.core.internal.source.NativeMemory;
import io.harena.core.internal.source.SegmentMemory;
import io.harena.core.internal.view.BoundBlock;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One arena's allocations in checked mode. Thread-safe by one lock, under which it calls nothing
 * else; the counts can be read without it.
 *
 * <p>An ended allocation's poison is checked for the last time when its bytes are allocated again,
 * when their segment is given back, or when it drops out of the history. Damage can so come to
 * light in the middle of any operation, and waits for {@link #throwFaults} at the end of one.
 */
public final class Checker {
  private static final int HISTORY = 1 << 16;
  private static final int MAX_FAULTS = 16;

  /** Where freed memory waits, in an arena in which any thread may free. */
  public final Quarantine quarantine;

  final Ledger ledger;
  private final String arena;

  @GuardedBy("this")
  private final Set<CheckedAllocation> live = new LinkedHashSet<>();

  /** The allocations that ended most recently, by {@link CheckedAllocation#endNumber}. */
  @GuardedBy("this")
  private final Map<Long, CheckedAllocation> history = new HashMap<>();

  @GuardedBy("this")
  private long ends;

  @GuardedBy("this")
  private final Map<Long, CheckedAllocation> byHandle = new HashMap<>();

  @GuardedBy("this")
  private final NavigableMap<Long, CheckedAllocation> poisonedByAddress = new TreeMap<>();

  @GuardedBy("this")
  private final Map<Long, Site> openScopes = new HashMap<>();

  @GuardedBy("this")
  private final List<CorruptionException> faults = new ArrayList<>();

  @GuardedBy("this")
  private boolean closed;

  private volatile long allocations;
  private volatile long frees;
  private volatile long usedBytes;

  public Checker(Ledger ledger) {
    this.ledger = ledger;
    this.arena = ledger.name;
    this.quarantine = new Quarantine(ledger);
  }

  /**
   * Starts to check an allocation that lies, with its guards, in what {@code whole} views.
   *
   * @param handle its handle, or {@code NONE} if it has none
   */
  public CheckedAllocation begin(BoundBlock whole, Guards guards, int size, long handle) {
    return begin(whole.segmentMemory(), whole.offset(), guards, size, handle, true);
  }

  /** Starts to check a range of memory. Only if it is {@code fresh} are its bytes overwritten. */
  public CheckedAllocation begin(
      SegmentMemory memory, int offset, Guards guards, int size, long handle, boolean fresh) {
    CheckedAllocation allocation =
        new CheckedAllocation(arena, memory, offset, guards, size, handle, Site.here());
    synchronized (this) {
      if (closed) {
        throw new IllegalStateException("'" + arena + "' is closed");
      }
      checkAndForget(allocation.firstAddress(), allocation.endAddress());
      allocation.paint(fresh);
      live.add(allocation);
      if (handle != Allocator.NONE) {
        byHandle.put(handle, allocation);
      }
      count(1, 0, size);
    }
    return allocation;
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // Under the lock.
  @GuardedBy("this")
  private void count(int begun, int ended, long bytes) {
    allocations += begun;
    frees += ended;
    assert frees <= allocations;
    usedBytes += bytes;
  }

  /** Takes bytes that another arena counts out of the used bytes, or puts them back. */
  public synchronized void discount(int bytes) {
    count(0, 0, -bytes);
  }

  /** Moves a live allocation's end, and the guard after it. */
  public synchronized void resize(CheckedAllocation allocation, int size) {
    if (allocation.isLive()) {
      check(allocation);
      checkAndForget(allocation.endAddress(), allocation.endAddress() + size - allocation.size());
      count(0, 0, size - allocation.size());
      allocation.resize(size);
    }
  }

  /** Checks an allocation's guards, ends it and poisons it. Tells whether this call ended it. */
  public boolean end(CheckedAllocation allocation) {
    return end(allocation, Site.here(), true);
  }

  /**
   * Ends an allocation at {@code site}, and tells whether this call did. Without {@code poison} its
   * bytes stay as they are, for an allocation that takes them over.
   */
  public synchronized boolean end(CheckedAllocation allocation, Site site, boolean poison) {
    if (!live.remove(allocation)) {
      return false;
    }
    check(allocation);
    allocation.end(site);
    count(0, 1, -allocation.size());
    if (poison) {
      allocation.poison();
      poisonedByAddress.put(allocation.firstAddress(), allocation);
    }
    remember(allocation);
    if (!poison) {
      letGoOfMemory(allocation);
    }
    return true;
  }

  /** Poisons the part of an ended allocation between two distances from its front guard's start. */
  public synchronized void poison(CheckedAllocation whole, int from, int to) {
    CheckedAllocation part = whole.part(from, to);
    part.poison();
    poisonedByAddress.put(part.firstAddress(), part);
    remember(part);
  }

  @GuardedBy("this")
  private void remember(CheckedAllocation ended) {
    ended.endNumber = ++ends;
    history.put(ends, ended);
    CheckedAllocation oldest = history.remove(ends - HISTORY);
    assert !ended.isLive() && history.size() <= HISTORY;
    if (oldest != null) {
      byHandle.remove(oldest.handle);
      checkAndForget(oldest);
    }
  }

  /** The history must not keep from the collector a segment that the arena has given up. */
  @GuardedBy("this")
  private void letGoOfMemory(CheckedAllocation ended) {
    CheckedAllocation past = ended.withoutMemory();
    history.replace(ended.endNumber, past);
    byHandle.replace(ended.handle, ended, past);
  }

  /** Checks an ended allocation's poison for the last time. */
  public synchronized void checkAndForget(CheckedAllocation allocation) {
    if (poisonedByAddress.remove(allocation.firstAddress(), allocation)) {
      check(allocation);
      letGoOfMemory(allocation);
    }
  }

  /** Checks the poison in a segment for the last time. */
  public synchronized void checkAndForget(ByteBuffer segment) {
    long address = NativeMemory.current().addressOf(segment);
    checkAndForget(address, address + segment.capacity());
  }

  @GuardedBy("this")
  private void checkAndForget(long from, long to) {
    for (var last = poisonedByAddress.lowerEntry(to);
        last != null && last.getValue().endAddress() > from && from < to;
        last = poisonedByAddress.lowerEntry(to)) {
      checkAndForget(last.getValue());
    }
  }

  /** Notes a fault if an allocation is damaged. */
  public synchronized void check(CheckedAllocation allocation) {
    CorruptionException fault = allocation.findDamage();
    if (fault != null && faults.size() < MAX_FAULTS) {
      faults.add(fault);
    }
  }

  public synchronized void checkAll() {
    live.forEach(this::check);
    poisonedByAddress.values().forEach(this::check);
  }

  /** Throws what has been found since the last call. */
  public synchronized void throwFaults() {
    if (!faults.isEmpty()) {
      CorruptionException first = faults.remove(0);
      faults.forEach(first::addSuppressed);
      faults.clear();
      first.fillInStackTrace();
      throw first;
    }
  }

  /** Returns the allocation, live or lately ended, that a handle names. */
  public synchronized @Nullable CheckedAllocation find(long handle) {
    return byHandle.get(handle);
  }

  /** Returns the error for a handle that is not live, with all that is known of it. */
  public InvalidHandleException explain(long handle, InvalidHandleException plain) {
    CheckedAllocation ended = find(handle);
    return ended == null
        ? plain
        : ended.explain(
            InvalidHandleException::new,
            "handle 0x" + Long.toHexString(handle) + " is not live: it named");
  }

  public synchronized void scopeOpened(long id, Site site) {
    openScopes.put(id, site);
  }

  public synchronized void scopeClosed(long id) {
    openScopes.remove(id);
  }

  public synchronized List<AllocationSite> liveSites() {
    return SiteUsage.group(
        Stream.concat(
            live.stream().map(CheckedAllocation::usage),
            openScopes.values().stream().map(site -> new SiteUsage("", site, 0, 0))));
  }

  public synchronized List<AllocationSite> sitesOf(List<Long> handles) {
    return SiteUsage.group(
        handles.stream().map(this::find).filter(Objects::nonNull).map(CheckedAllocation::usage));
  }

  /** Returns the live allocations in address order. */
  public synchronized List<CheckedAllocation> liveAllocations() {
    return live.stream().sorted(Comparator.comparingLong(CheckedAllocation::address)).toList();
  }

  /** Ends what is left, whose bytes someone may still be using unless they must be wiped. */
  public synchronized void close(boolean wipe) {
    closed = true;
    checkAll();
    Site site = Site.here();
    for (CheckedAllocation allocation : live) {
      allocation.end(site);
      if (wipe) {
        allocation.poison();
      }
    }
    // They refer to segments, which the collector must be able to unmap.
    live.clear();
    List.of(history, byHandle, poisonedByAddress, openScopes).forEach(Map::clear);
    usedBytes = 0;
    throwFaults();
  }

  public long allocations() {
    return allocations;
  }

  public long frees() {
    return frees;
  }

  public long usedBytes() {
    return usedBytes;
  }
}
