package io.harena.concurrent.internal.thread;

import io.harena.core.internal.support.TryLock;
import io.harena.core.internal.support.VirtualThreads;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * State per thread, with a few shared instances for threads that get none.
 *
 * <p>A platform thread finds its own by its id. That is quicker than a {@code ThreadLocal}, and
 * leaves nothing in the thread that would keep a dropped arena alive. The table is only a hint,
 * read plainly: an instance is a thread's if and only if its {@code owner} says so. A new thread
 * takes over an ended one's, contents and all. Virtual threads own none.
 *
 * <p>Owners change only under {@link #lock}. Nobody waits for it.
 */
public final class ThreadTable<T extends CacheGate> {
  private static final int LENGTH = 1024;
  private static final int PROBES = 4;

  private final TryLock lock = new TryLock();
  public final T[] shared;

  /** Every instance that has had an owner. None is removed, as each holds part of the counts. */
  public volatile T[] owned;

  /** For {@link #ownIn}. */
  public final @Nullable T[] byThreadId;

  private final IntFunction<T> forId;
  private final AtomicInteger owners = new AtomicInteger();

  public ThreadTable(IntFunction<T[]> newArray, IntFunction<T> forId) {
    this.forId = forId;
    byThreadId = newArray.apply(LENGTH);
    owned = newArray.apply(0);
    shared = newArray.apply(Threads.STRIPES);
    Arrays.setAll(shared, forId);
  }

  /** Returns the instance that was made for an id. Ids count up from zero. */
  public T get(int id) {
    return id < shared.length ? shared[id] : owned[id - shared.length];
  }

  /** Returns the thread's own instance if it is where it is looked for first. */
  public @Nullable T ownIfAtHand(Thread thread) {
    return ownIn(byThreadId, thread);
  }

  /** The same for a caller who keeps the array, which saves it a load and a cast. */
  public static <T extends CacheGate> @Nullable T ownIn(@Nullable T[] byThreadId, Thread thread) {
    T state = byThreadId[(int) thread.getId() & (LENGTH - 1)];
    return state != null && state.owner == thread ? state : null;
  }

  public @Nullable T ownIfAny(Thread thread) {
    for (int i = 0; i < PROBES; i++) {
      T state = byThreadId[((int) thread.getId() + i) & (LENGTH - 1)];
      if (state != null && state.owner == thread) {
        return state;
      }
    }
    return null;
  }

  /** Returns the thread's own instance, assigning one if it can. */
  public @Nullable T own(Thread thread) {
    if (VirtualThreads.isVirtual(thread)) {
      return null;
    }
    T own = ownIfAny(thread);
    if (own != null) {
      return own;
    }
    int vacancy = -1;
    for (int i = 0; i < PROBES && vacancy < 0; i++) {
      int index = ((int) thread.getId() + i) & (LENGTH - 1);
      vacancy = isVacant(byThreadId[index]) ? index : -1;
    }
    if (vacancy < 0 || !lock.tryLock()) {
      return null;
    }
    try {
      return isVacant(byThreadId[vacancy]) ? assign(thread, vacancy) : null;
    } finally {
      lock.unlock();
    }
  }

  /** Enters a shared instance, if one is free. */
  public @Nullable T enterShared(Thread thread) {
    for (int i = 0; i < PROBES; i++) {
      T state = shared[((int) thread.getId() + i) & (shared.length - 1)];
      if (state.tryLock()) {
        return state;
      }
    }
    return null;
  }

  private static boolean isVacant(@Nullable CacheGate state) {
    Thread owner = state == null ? null : state.owner;
    return owner == null || Threads.hasEnded(owner);
  }

  private T assign(Thread thread, int index) {
    T state = vacantOrNew();
    for (int i = 0; i < LENGTH; i++) {
      if (byThreadId[i] == state) {
        byThreadId[i] = null;
      }
    }
    if (state.owner == null) {
      owners.incrementAndGet();
    }
    state.owner = thread;
    byThreadId[index] = state;
    return state;
  }

  private T vacantOrNew() {
    T[] all = owned;
    for (T state : all) {
      if (isVacant(state)) {
        return state;
      }
    }
    T[] more = Arrays.copyOf(all, all.length + 1);
    more[all.length] = forId.apply(shared.length + all.length);
    owned = more;
    return more[all.length];
  }

  /**
   * Lets go of ended threads, after passing what each owned to {@code action}. It does nothing
   * while another thread is changing owners.
   */
  public void sweepEnded(Consumer<T> action) {
    if (!hasEndedOwner() || !lock.tryLock()) {
      return;
    }
    try {
      for (T state : owned) {
        if (state.owner != null && isVacant(state)) {
          action.accept(state);
          state.owner = null;
          owners.decrementAndGet();
        }
      }
    } finally {
      lock.unlock();
    }
  }

  private boolean hasEndedOwner() {
    for (T state : owned) {
      if (state.owner != null && isVacant(state)) {
        return true;
      }
    }
    return false;
  }

  /** Returns how many threads own an instance. Ended ones count until they are swept. */
  public int owners() {
    return owners.get();
  }

  /** Adds up a figure over all instances, without entering them. */
  public long sum(ToLongFunction<T> figure) {
    long sum = 0;
    for (T state : owned) {
      sum += figure.applyAsLong(state);
    }
    for (T state : shared) {
      sum += figure.applyAsLong(state);
    }
    return sum;
  }

  /** Visits all instances, without entering them. */
  public void forEach(Consumer<T> action) {
    for (T state : owned) {
      action.accept(state);
    }
    for (T state : shared) {
      action.accept(state);
    }
  }
}
