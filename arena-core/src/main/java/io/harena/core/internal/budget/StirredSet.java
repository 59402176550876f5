package io.harena.core.internal.budget;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.harena.core.internal.support.AtomicIdSet;
import io.harena.core.internal.support.SlowPathLock;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/**
 * Holders of memory, and a list of the <em>stirred</em> ones: those that may have come by free
 * memory since they were last swept. A sweep visits only those, so quiet holders cost it nothing.
 * Thread-safe. Joining, leaving and stirring are lock-free, and neither a stir nor a sweep makes
 * garbage.
 *
 * <pre>{@code
 * for (Member<T> each = set.firstStirred(); each != null; each = set.stirredAfter(each)) {
 *   long ticket = each.beginSweep();
 *   ...                    // Take its free memory.
 *   each.settle(ticket);   // Unless more can turn up with no stir.
 * }
 * }</pre>
 *
 * <p><b>Invariant.</b> Once a stir has returned, its member is listed until a sweep that began
 * after the stir has <em>ended</em>. So a second sweeper cannot overlook memory that the first has
 * yet to release.
 *
 * <p>A stir raises the member's signal and then lists it. Settling unlists it, then reads the
 * signal, and lists it again if that has been raised. All four steps are volatile, so one side sees
 * the other. Searches share a lock with settling, so none sees a member unlisted for that moment.
 * Every stir checks both steps, and so never depends on another that has stalled between them.
 */
public final class StirredSet<T> {
  /** One holder's place in the set. It is its own signal, to save {@link #isStirred} a load. */
  public static final class Member<T> extends Signal {
    public final T holder;

    private final StirredSet<T> set;
    private final int id;

    private Member(StirredSet<T> set, int id, T holder) {
      this.set = set;
      this.id = id;
      this.holder = holder;
    }

    /** Call it after the volatile write or CAS that lets a sweep find the memory. */
    public void stir() {
      raise();
      set.listed.add(id);
    }

    /** Tells whether a stir has begun since the latest sweep did. */
    public boolean isStirred() {
      return isRaised();
    }

    /** Returns the ticket for {@link #settle}. */
    public long beginSweep() {
      return watch();
    }

    /** Takes it off the list, unless it has been stirred since that sweep began. */
    public void settle(long ticket) {
      set.settle(this, ticket);
    }

    /** Leaves the set for good. */
    public void remove() {
      set.remove(this);
    }
  }

  /** For searches and settling. */
  private final SlowPathLock lock = new SlowPathLock();

  /** The members by id. Each row is twice as long as the last, so none is ever copied. */
  private final AtomicReferenceArray<AtomicReferenceArray<@Nullable Member<T>>> rows =
      new AtomicReferenceArray<>(Integer.SIZE);

  private final AtomicInteger nextId = new AtomicInteger();
  private final AtomicIdSet vacantIds = new AtomicIdSet();

  /** It may also have the ids of members that have left. */
  private final AtomicIdSet listed = new AtomicIdSet();

  /** Adds a member. Its id is listed once here, so that a stir will need no heap. */
  public Member<T> add(T holder) {
    int vacant = vacantIds.poll();
    int id = vacant != AtomicIdSet.NONE ? vacant : nextId.getAndIncrement();
    if (rows.get(rowOf(id)) == null) {
      rows.compareAndSet(rowOf(id), null, new AtomicReferenceArray<>(1 << rowOf(id)));
    }
    Member<T> member = new Member<>(this, id, holder);
    listed.add(id);
    vacantIds.makeRoomFor(id); // So that leaving needs no heap either.
    rows.get(rowOf(id)).set(columnOf(id), member);
    return member;
  }

  private void remove(Member<T> member) {
    if (rows.get(rowOf(member.id)).compareAndSet(columnOf(member.id), member, null)) {
      vacantIds.add(member.id);
    }
  }

  private @Nullable Member<T> memberAt(int id) {
    AtomicReferenceArray<@Nullable Member<T>> row = rows.get(rowOf(id));
    return row == null ? null : row.get(columnOf(id));
  }

  private static int rowOf(int id) {
    return Integer.SIZE - 1 - Integer.numberOfLeadingZeros(id + 1);
  }

  private static int columnOf(int id) {
    return id + 1 - Integer.highestOneBit(id + 1);
  }

  /** Returns a number above every index of {@link #holderAt}. */
  public int limit() {
    return nextId.get();
  }

  /** For a walk of all holders, stirred or not. Takes no lock. */
  public @Nullable T holderAt(int index) {
    Member<T> member = memberAt(index);
    return member == null ? null : member.holder;
  }

  public @Nullable Member<T> firstStirred() {
    return stirredFrom(0);
  }

  public @Nullable Member<T> stirredAfter(Member<T> member) {
    return stirredFrom(member.id + 1);
  }

  private @Nullable Member<T> stirredFrom(int id) {
    lock.approach();
    try {
      synchronized (lock) {
        return search(id);
      }
    } finally {
      lock.leave();
    }
  }

  @GuardedBy("lock")
  private @Nullable Member<T> search(int from) {
    for (int id = listed.next(from); id != AtomicIdSet.NONE; id = listed.next(id + 1)) {
      Member<T> member = memberAt(id);
      if (member != null) {
        return member;
      }
      listed.remove(id);
      if (memberAt(id) != null) { // A new member has the id, and may have stirred.
        listed.add(id);
      }
    }
    return null;
  }

  private void settle(Member<T> member, long ticket) {
    lock.approach();
    try {
      synchronized (lock) {
        listed.remove(member.id);
        if (member.wasRaisedSince(ticket) || memberAt(member.id) != member) {
          listed.add(member.id); // If it has left, the id may be a new member's.
        }
      }
    } finally {
      lock.leave();
    }
  }
}
