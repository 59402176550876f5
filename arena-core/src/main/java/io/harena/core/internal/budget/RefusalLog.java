package io.harena.core.internal.budget;

import io.harena.core.internal.budget.Refusal.Cause;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A tree's latest refusals, one of each kind, so that a flood of one does not push out the others.
 * Lock-free: a race may lose a refusal, keep two of a kind, or show the size of one with the time
 * of the next.
 */
final class RefusalLog {
  private static final int LENGTH = 16;

  /**
   * The latest refusal of one kind: one requester, one budget and one cause. It is overwritten, so
   * that only the first of a kind takes heap.
   */
  static final class Entry {
    private final List<String> requester;
    private final List<String> budget;
    private final long limitBytes;
    private final Cause cause;
    private volatile long bytes;
    private volatile long epochMillis;

    private Entry(Ledger requester, Ledger blamed, Cause cause) {
      this.requester = requester.path();
      this.budget = blamed.path();
      this.limitBytes = blamed.limit;
      this.cause = cause;
    }

    Refusal read() {
      return new Refusal(requester, budget, limitBytes, cause, bytes, epochMillis);
    }

    /** An arena that is opened again under its old name has new entries of the old kinds. */
    private boolean isLike(Entry other) {
      return cause == other.cause
          && isSamePath(requester, other.requester)
          && isSamePath(budget, other.budget);
    }

    /** {@code List.equals} would make an iterator. */
    private static boolean isSamePath(List<String> one, List<String> other) {
      boolean same = one.size() == other.size();
      for (int i = 0; same && i < one.size(); i++) {
        same = one.get(i).equals(other.get(i));
      }
      return same;
    }
  }

  /** One requester's entries, by the depth of the budget that refused and then by cause. */
  static final class Entries {
    private static final int CAUSES = Cause.values().length;

    private final Ledger requester;
    private final AtomicReferenceArray<@Nullable Entry> byKind;

    Entries(Ledger requester) {
      this.requester = requester;
      this.byKind = new AtomicReferenceArray<>((requester.depth + 1) * CAUSES);
    }

    /**
     * Records a refusal by a budget at or above the requester, or by the source if that is null.
     */
    @SuppressWarnings("EnumOrdinal") // The index never leaves this class.
    Entry write(@Nullable Ledger refuser, long bytes) {
      Ledger blamed = refuser == null ? requester : refuser;
      Cause cause = refuser == null ? Cause.SOURCE : refuser.causeOfRefusing(bytes);
      int kind = blamed.depth * CAUSES + cause.ordinal();
      Entry entry = byKind.get(kind);
      if (entry == null) {
        entry = new Entry(requester, blamed, cause);
        byKind.set(kind, entry);
      }
      entry.bytes = bytes;
      entry.epochMillis = System.currentTimeMillis();
      return entry;
    }
  }

  private final AtomicReferenceArray<Entry> latest = new AtomicReferenceArray<>(LENGTH);

  void add(Entry entry) {
    int oldest = 0;
    for (int i = 0; i < LENGTH; i++) {
      Entry seen = latest.get(i);
      if (seen == null || seen.isLike(entry)) {
        latest.set(i, entry);
        return;
      } else if (seen.epochMillis < latest.get(oldest).epochMillis) {
        oldest = i;
      }
    }
    latest.set(oldest, entry);
  }

  List<Refusal> newestFirst() {
    return IntStream.range(0, LENGTH)
        .mapToObj(latest::get)
        .filter(Objects::nonNull)
        .map(Entry::read)
        .sorted(Comparator.comparingLong(Refusal::epochMillis).reversed())
        .toList();
  }
}
