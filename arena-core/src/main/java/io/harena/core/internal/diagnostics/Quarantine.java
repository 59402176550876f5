package io.harena.core.internal.diagnostics;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.harena.core.internal.budget.Ledger;
import java.util.ArrayDeque;
import java.util.Deque;

/**
 * Freed memory that is kept from reuse for a while, so that a late write lands on poison.
 * Thread-safe if the actions are; it runs them with no lock held.
 */
public final class Quarantine {
  private static final int MAX_ENTRIES = 1 << 14;
  private static final long MAX_BYTES = 16 << 20;
  private static final int SHARE_OF_LIMIT = 16;

  private record Entry(int bytes, Runnable release) {}

  @GuardedBy("this")
  private final Deque<Entry> entries = new ArrayDeque<>();

  private final Ledger ledger;
  private final long maxBytes;
  private volatile long bytes;

  public Quarantine(Ledger ledger) {
    this.ledger = ledger;
    maxBytes = Math.min(MAX_BYTES, ledger.effectiveLimit() / SHARE_OF_LIMIT);
  }

  /** Admits one, and lets the oldest go if there is too much. The newest always stays. */
  public void admit(int size, Runnable release) {
    add(new Entry(size, release));
    ledger.stir();
    while (releaseOldest(/* onlyIfFull= */ true)) {}
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // Under the lock.
  private synchronized void add(Entry entry) {
    entries.add(entry);
    bytes += entry.bytes;
  }

  /** Tells whether there was one to let go. */
  public boolean releaseOldest() {
    return releaseOldest(/* onlyIfFull= */ false);
  }

  /** Lets go of those that are here now, and tells whether there were any. */
  public boolean releaseAll() {
    int count = size();
    for (int i = 0; i < count; i++) {
      releaseOldest();
    }
    return count > 0;
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // Under the lock.
  private boolean releaseOldest(boolean onlyIfFull) {
    Entry oldest;
    synchronized (this) {
      boolean full = entries.size() > MAX_ENTRIES || (bytes > maxBytes && entries.size() > 1);
      if (onlyIfFull ? !full : entries.isEmpty()) {
        return false;
      }
      oldest = entries.remove();
      bytes -= oldest.bytes;
      assert entries.isEmpty() ? bytes == 0 : bytes >= 0;
    }
    oldest.release.run();
    return true;
  }

  public synchronized int size() {
    return entries.size();
  }

  public long bytes() {
    return bytes;
  }
}
