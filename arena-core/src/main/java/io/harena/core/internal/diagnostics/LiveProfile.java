package io.harena.core.internal.diagnostics;

import io.harena.core.AllocationSite;
import io.harena.core.internal.budget.BudgetNode;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongPredicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What an unchecked arena knows of who has its memory, from samples and borrowers. Thread-safe. */
public final class LiveProfile {
  /** A refused thread walks no more buffers than this, which takes a few milliseconds. */
  private static final int MAX_WALKED_IN_A_REFUSAL = 50_000;

  private static final long SUMMARY_LIFE_NANOS = 15_000_000_000L;

  private static final int HOUSEKEEPING_REST = 100;
  private static final int REFUSAL_REST = 10;

  private record Summary(String text, long nanoTime) {}

  private final BudgetNode budget;
  private final Borrowers borrowers = new Borrowers();
  private final Pace tending = new Pace(HOUSEKEEPING_REST);
  private final Pace summing = new Pace(REFUSAL_REST);
  private final Runnable tend = this::tend;
  private final Runnable sumUp = this::sumUp;
  private volatile @Nullable SiteSampler sampler;
  private volatile @Nullable Summary summary;
  private volatile boolean summaryWanted;
  private volatile boolean hasBorrowers;

  LiveProfile(BudgetNode budget) {
    this.budget = budget;
  }

  SiteSampler startSampling(LongPredicate isLive) {
    SiteSampler started = new SiteSampler(isLive);
    Pace settling = new Pace(HOUSEKEEPING_REST);
    Runnable settle = started::settle;
    budget.onTick(
        () -> {
          started.refresh();
          settling.runIfDue(settle);
        });
    sampler = started;
    return started;
  }

  public synchronized void add(Borrower borrower) {
    if (!hasBorrowers) {
      budget.onTick(this::tick);
    }
    borrowers.add(borrower);
    hasBorrowers = true;
  }

  boolean hasBorrowers() {
    return hasBorrowers;
  }

  private void tick() {
    tending.runIfDue(tend);
    if (summaryWanted) {
      summing.runIfDue(sumUp);
    }
  }

  private void tend() {
    budget.telemetry.countDropped(borrowers.tend());
  }

  Holders holders() {
    return borrowers.holders();
  }

  Stream<SiteUsage> handleEstimates() {
    SiteSampler handles = sampler;
    return handles == null ? Stream.empty() : handles.estimates();
  }

  /** Returns estimates, scaled down together if they come to more than is live. */
  List<AllocationSite> sites() {
    if (sampler == null && !hasBorrowers) {
      return List.of();
    }
    List<SiteUsage> all = Stream.concat(handleEstimates(), borrowers.estimates()).toList();
    double sum = all.stream().mapToDouble(each -> (double) each.bytes()).sum();
    long used = Math.max(0, budget.ledger.usedBytes());
    return SiteUsage.group(all.stream().map(each -> sum > used ? each.times(used / sum) : each));
  }

  /**
   * Returns the biggest holder of each kind for a refusal's message, or nothing. It may be some
   * seconds old. A long walk is left to housekeeping, and so serves the refusals that follow.
   */
  String summary(long liveAllocations) {
    if (!hasBorrowers) {
      return "";
    } else if (liveAllocations <= MAX_WALKED_IN_A_REFUSAL) {
      summing.runIfDue(sumUp);
    } else {
      summaryWanted = true;
    }
    Summary last = summary;
    return last != null && System.nanoTime() - last.nanoTime < SUMMARY_LIFE_NANOS ? last.text : "";
  }

  private void sumUp() {
    summaryWanted = false;
    Holders holders = holders();
    List<String> parts = new ArrayList<>();
    addLargest("handler", holders.handlers, parts);
    addLargest("connection", holders.connections, parts);
    addLargest("tag", holders.tags, parts);
    sites().stream()
        .limit(1)
        .forEach(
            site ->
                parts.add(
                    "about " + site.bytes() + " bytes come from " + ((SiteUsage) site).site()));
    summary = new Summary(String.join(", ", parts), System.nanoTime());
  }

  private static void addLargest(String kind, Ranking<String> ranking, List<String> parts) {
    Holders.largest(ranking, 3).stream()
        .filter(holder -> !holder.name().isEmpty())
        .limit(2)
        .forEach(holder -> parts.add(kind + " " + holder));
  }

  void forget() {
    borrowers.forget();
  }

  /**
   * Lets a walk run at most once a second, and a slow one as seldom as once in ten. Thread-safe.
   */
  private static final class Pace {
    private static final long LEAST_NANOS = 1_000_000_000;

    private final AtomicLong dueAt = new AtomicLong(System.nanoTime());

    private final int restFactor;

    /** After a walk, the next waits {@code restFactor} times as long as that one took. */
    Pace(int restFactor) {
      this.restFactor = restFactor;
    }

    /** Of racing callers, one runs it and the others do not wait. */
    void runIfDue(Runnable walk) {
      long due = dueAt.get();
      long start = System.nanoTime();
      if (start - due >= 0 && dueAt.compareAndSet(due, start + LEAST_NANOS)) {
        walk.run();
        long rest = Math.min(10 * LEAST_NANOS, restFactor * (System.nanoTime() - start));
        dueAt.set(start + Math.max(LEAST_NANOS, rest));
      }
    }
  }

  /**
   * An arena's borrowers. It holds them weakly, so that it keeps no dropped allocator, and no
   * undeployed application, reachable. Thread-safe.
   */
  private static final class Borrowers {
    private static final int MAX_WALKS = 3;

    private final List<WeakReference<Borrower>> all = new CopyOnWriteArrayList<>();

    void add(Borrower borrower) {
      all.removeIf(each -> each.refersTo(null));
      all.add(new WeakReference<>(borrower));
    }

    private Stream<Borrower> stream() {
      return all.stream().map(WeakReference::get).filter(Objects::nonNull);
    }

    Holders holders() {
      for (int walk = 1; ; walk++) {
        long version = version();
        Holders holders = new Holders();
        stream().forEach(each -> each.addTo(holders));
        if (version == version() || walk == MAX_WALKS) {
          return holders;
        }
      }
    }

    private long version() {
      return stream().mapToLong(Borrower::version).sum();
    }

    Stream<SiteUsage> estimates() {
      return stream().flatMap(Borrower::estimates);
    }

    long tend() {
      return stream().mapToLong(Borrower::tend).sum();
    }

    void forget() {
      stream().forEach(Borrower::forget);
    }
  }
}
