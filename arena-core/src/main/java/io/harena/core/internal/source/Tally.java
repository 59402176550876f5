package io.harena.core.internal.source;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.lang.ref.PhantomReference;
import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * A sum of amounts, each of which counts until it is removed or its object is collected. It needs
 * no thread, which would keep a class loader alive. Thread-safe: one lock guards all tallies.
 */
final class Tally {
  private static final ReferenceQueue<Object> COLLECTED = new ReferenceQueue<>();
  private static final Object LOCK = new Object();

  /** One amount. */
  static final class Item extends PhantomReference<Object> {
    private final long amount;

    @GuardedBy("LOCK")
    private Tally tally;

    private Item(Object object, long amount, Tally tally) {
      super(object, COLLECTED);
      this.amount = amount;
      this.tally = tally;
    }

    /** Removing it again does nothing. */
    @SuppressWarnings("NonAtomicVolatileUpdate")
    void remove() {
      synchronized (LOCK) {
        if (tally.items.remove(this)) {
          tally.sum -= amount;
          assert tally.sum >= 0;
          clear();
        }
      }
    }
  }

  @GuardedBy("LOCK")
  private final Set<Item> items = new HashSet<>();

  private volatile long sum;

  Item add(Object object, long amount) {
    Item item = new Item(object, amount, this);
    synchronized (LOCK) {
      take(item);
    }
    return item;
  }

  @SuppressWarnings("NonAtomicVolatileUpdate")
  @GuardedBy("LOCK")
  private void take(Item item) {
    items.add(item);
    item.tally = this;
    sum += item.amount;
  }

  /** Returns the sum as of the last {@link #update}, and takes no lock. */
  long sum() {
    return sum;
  }

  /** Drops from all tallies what the collector has reported. */
  static void update() {
    synchronized (LOCK) {
      for (Reference<?> item; (item = COLLECTED.poll()) != null; ) {
        ((Item) item).remove();
      }
    }
  }

  /** Drops what a collection has just found, without waiting for its report. */
  void recount() {
    synchronized (LOCK) {
      List.copyOf(items).stream().filter(item -> item.refersTo(null)).forEach(Item::remove);
    }
  }

  void moveTo(Tally other) {
    synchronized (LOCK) {
      for (Item item : items) {
        other.take(item);
      }
      items.clear();
      sum = 0;
    }
  }
}
