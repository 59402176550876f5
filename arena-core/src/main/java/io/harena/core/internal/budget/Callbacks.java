package io.harena.core.internal.budget;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.harena.core.Reclaimer;
import io.harena.core.ReclaimerStats;
import io.harena.core.Registration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The reclaim callbacks that are registered anywhere in one budget tree. Changes take this object's
 * monitor, and reads take no lock.
 *
 * <p>A budget has a {@link Branch} if and only if it has a callback at or below it. So a walk of
 * the branches finds every callback, and visits no budget that leads to none.
 */
public final class Callbacks {
  /**
   * One budget's part in the tree of callbacks. The branches below it are a linked list, oldest
   * budget first. One that is cut out keeps its {@link #next}, so a walk that has reached it goes
   * on.
   */
  static final class Branch {
    final Ledger budget;

    /** Its budget's own callbacks, oldest first. */
    volatile List<Callback> own = List.of();

    volatile @Nullable Branch firstBelow;
    volatile @Nullable Branch next;

    // Only for changes, under the monitor of the Callbacks.
    private final @Nullable Branch above;
    private @Nullable Branch lastBelow;
    private @Nullable Branch previous;

    private Branch(Ledger budget, @Nullable Branch above) {
      this.budget = budget;
      this.above = above;
    }

    private void insert(Branch child) {
      Branch older = lastBelow;
      while (older != null && older.budget.serial > child.budget.serial) {
        older = older.previous;
      }
      join(child, older == null ? firstBelow : older.next); // First, so that walks miss nothing.
      join(older, child);
    }

    /** Makes neighbours of two branches below this one. Null stands for an end of the list. */
    private void join(@Nullable Branch first, @Nullable Branch second) {
      if (first == null) {
        firstBelow = second;
      } else {
        first.next = second;
      }
      if (second == null) {
        lastBelow = first;
      } else {
        second.previous = first;
      }
    }
  }

  final Telemetry telemetry;
  private final Map<Ledger, Branch> branches = new ConcurrentHashMap<>();
  private final Map<String, Counts> countsByName = new ConcurrentSkipListMap<>();

  private final Counts total = new Counts("all", null);

  /** How many are not {@link Callback#ownOnly}. */
  private final AtomicInteger sharedCount = new AtomicInteger();

  public Callbacks(Telemetry telemetry) {
    this.telemetry = telemetry;
  }

  Registration register(Ledger owner, boolean ownOnly, String name, Reclaimer reclaimer) {
    Callback[] added = new Callback[1];
    owner.whileOpen(() -> added[0] = add(owner, ownOnly, name, reclaimer));
    telemetry.changed(added[0].counts);
    return () -> remove(added[0]);
  }

  private synchronized Callback add(
      Ledger owner, boolean ownOnly, String name, Reclaimer reclaimer) {
    Counts counts = countsByName.computeIfAbsent(name, first -> new Counts(first, total));
    counts.registrations++;
    Callback callback = new Callback(owner, ownOnly, reclaimer, counts);
    Branch branch = grow(owner);
    branch.own = Stream.concat(branch.own.stream(), Stream.of(callback)).toList();
    sharedCount.addAndGet(ownOnly ? 0 : 1);
    return callback;
  }

  /** Returns a budget's branch, after making it and those above it if need be. */
  @GuardedBy("this")
  private Branch grow(Ledger budget) {
    Branch branch = branches.get(budget);
    if (branch == null) {
      Branch above = budget.parent == null ? null : grow(budget.parent);
      branch = new Branch(budget, above);
      branches.put(budget, branch);
      if (above != null) {
        above.insert(branch);
      }
    }
    return branch;
  }

  /** Cuts out a branch, and then those above it, for as long as they lead to no callback. */
  @GuardedBy("this")
  private void prune(Branch branch) {
    if (branch.own.isEmpty() && branch.firstBelow == null) {
      branches.remove(branch.budget);
      if (branch.above != null) {
        branch.above.join(branch.previous, branch.next);
        prune(branch.above);
      }
    }
  }

  private void remove(Callback callback) {
    callback.cancel();
    if (tryRemove(callback)) {
      telemetry.changed(callback.counts);
    }
  }

  private synchronized boolean tryRemove(Callback callback) {
    Branch branch = branchOf(callback.owner);
    if (branch == null || !branch.own.contains(callback)) {
      return false;
    }
    branch.own = branch.own.stream().filter(each -> each != callback).toList();
    sharedCount.addAndGet(callback.ownOnly ? 0 : -1);
    prune(branch);
    assert callback.counts.registrations > 0;
    if (--callback.counts.registrations == 0) {
      countsByName.remove(callback.counts.name());
    }
    return true;
  }

  /** Removes the callbacks of a budget that has closed. */
  public void removeAll(Ledger owner) {
    Branch branch = branchOf(owner);
    if (branch != null) {
      branch.own.forEach(this::remove);
    }
  }

  @Nullable Branch branchOf(Ledger budget) {
    return branches.get(budget);
  }

  /** Tells whether there is any that pressure may run. */
  boolean hasShared() {
    return sharedCount.get() > 0;
  }

  public boolean isEmpty() {
    return countsByName.isEmpty();
  }

  /** Returns the figures for each name as they are now, ordered by name. */
  public List<ReclaimerStats> snapshot() {
    return countsByName.values().stream().map(Counts::snapshot).toList();
  }

  /** Returns the sums over every callback that there has been. */
  public ReclaimerStats total() {
    return total.snapshot();
  }

  /** As {@link #snapshot}, but the figures keep running. */
  public List<ReclaimerStats> running() {
    return List.copyOf(countsByName.values());
  }

  /** Tells whether running figures still have a callback behind them. Once false, it stays so. */
  public boolean isRegistered(ReclaimerStats running) {
    return countsByName.get(running.name()) == running;
  }

  /** The running figures of all callbacks of one name, for as long as any is registered. */
  static final class Counts implements ReclaimerStats {
    private record Snapshot(
        String name, long calls, long reclaimedBytes, long failures, long totalNanos)
        implements ReclaimerStats {}

    private final String name;
    private final AtomicLong calls = new AtomicLong();
    private final AtomicLong bytes = new AtomicLong();
    private final AtomicLong failures = new AtomicLong();
    private final AtomicLong nanos = new AtomicLong();

    /** Guarded by the monitor of the {@link Callbacks}. */
    private int registrations;

    /** The whole tree's figures, to which each call is added too. Null in that total itself. */
    private final @Nullable Counts total;

    Counts(String name, @Nullable Counts total) {
      this.name = name;
      this.total = total;
    }

    void countCall(long freed, long elapsedNanos) {
      if (total != null) {
        total.countCall(freed, elapsedNanos);
      }
      calls.incrementAndGet();
      nanos.addAndGet(elapsedNanos);
      // Saturating: a callback may well answer Long.MAX_VALUE for "plenty".
      bytes.accumulateAndGet(freed, (sum, more) -> sum + more < 0 ? Long.MAX_VALUE : sum + more);
    }

    /** Counts a call that threw, and tells whether it was the first. */
    boolean countFailure() {
      if (total != null) {
        total.countFailure();
      }
      return failures.getAndIncrement() == 0;
    }

    ReclaimerStats snapshot() {
      return new Snapshot(name, calls(), reclaimedBytes(), failures(), totalNanos());
    }

    @Override
    public String name() {
      return name;
    }

    @Override
    public long calls() {
      return calls.get();
    }

    @Override
    public long reclaimedBytes() {
      return bytes.get();
    }

    @Override
    public long failures() {
      return failures.get();
    }

    @Override
    public long totalNanos() {
      return nanos.get();
    }
  }
}
