package io.harena.concurrent.internal.bucket;

import static io.harena.core.MemorySource.PAGE_SIZE;

import io.harena.concurrent.internal.page.PagePool;
import io.harena.concurrent.internal.page.PagedSegment;
import org.jspecify.annotations.Nullable;

/**
 * Finds a <em>window</em> of pages whose allocations fit in the free pages outside it: a whole
 * segment that could then go back, or a run that is long enough for a request. It samples the
 * segments with the longest free runs. For one thread at a time; what it finds is a guess.
 */
final class SparsePages {
  /** As the pages wanted, when only room under a limit will do. */
  static final int ROOM = Integer.MAX_VALUE;

  private static final int SAMPLED_PAGES = 2048;

  /** Stands for the live pages of a bucket that cannot be emptied now. It is beyond any window. */
  private static final long STUCK = 1L << Integer.SIZE;

  private final BucketTable table;
  private final BucketPool pool;
  private final PagePool pages;
  private final SparseBuckets sparse;
  private final PagePool.Visitor counter = this::count;
  private final PagePool.Visitor sampler = this::sample;

  // The search.
  private int wanted;
  private long since;
  private int maxVisits;
  private int visits;
  private int sampledPages;
  private int freePages;
  private int longestRun;
  private int longestWindow;

  // By page of one segment, the live pages of the buckets that begin, and that end, before it.
  private long[] begun = {};
  private long[] ended = {};

  // The best window so far.
  @Nullable PagedSegment segment;
  int first;
  int end;
  private long livePages;

  SparsePages(BucketTable table, BucketPool pool, PagePool pages, SparseBuckets sparse) {
    this.table = table;
    this.pool = pool;
    this.pages = pages;
    this.sparse = sparse;
  }

  /**
   * Looks for the cheapest window towards a run of {@code wanted} pages.
   *
   * @param maxVisits how many segments to look at
   */
  void search(int wanted, long since, int maxVisits) {
    this.maxVisits = maxVisits;
    this.wanted = wanted;
    this.since = since;
    segment = null;
    sampledPages = 0;
    freePages = 0;
    longestRun = 0;
    longestWindow = 0;
    visits = 0;
    pages.visitFree(counter);
    if (longestWindow > 0) {
      visits = 0;
      pages.visitFree(sampler);
    }
  }

  /** Tells whether it has found a window, and there are as many free pages as that has. */
  boolean fits() {
    return segment != null && end - first <= freePages;
  }

  /** Tells whether it has found a window that is far longer than what would replace it. */
  boolean isWorthGrowing() {
    return segment != null
        && end - first >= livePages + 2 * pages.segmentBytesFor(PAGE_SIZE) / PAGE_SIZE;
  }

  /** The free pages of any other go back to the source as they are. */
  private boolean isScattered(PagedSegment each) {
    return !each.pages.isAllFree() && !pages.scavenger.takesPagesOf(each);
  }

  private boolean isOnDemand() {
    return since != SparseBuckets.AT_A_LIMIT;
  }

  private boolean goesOn() {
    return ++visits < maxVisits;
  }

  private boolean count(PagedSegment each, int run) {
    if (isScattered(each)) {
      freePages += each.pages.freePages();
      longestRun = Math.max(longestRun, run);
      longestWindow = Math.max(longestWindow, windowIn(each));
    }
    return goesOn() && (longestWindow == 0 || freePages < 2 * longestWindow);
  }

  private boolean sample(PagedSegment each, int run) {
    int length = each.stuckSince != since && isScattered(each) ? windowIn(each) : 0;
    if (length > 0 && (Math.min(length, wanted) <= freePages || (isOnDemand() && !fits()))) {
      int whole = each.pages.pages();
      sumLivePages(each, whole);
      boolean stuck = begun[whole] >= STUCK;
      if (stuck && isOnDemand()) {
        each.stuckSince = since;
      }
      consider(each, stuck ? Math.min(length, wanted) : length);
      sampledPages += whole;
    }
    return goesOn() && (sampledPages < SAMPLED_PAGES || segment == null);
  }

  /** Returns the length of a window that would help, or zero. */
  private int windowIn(PagedSegment each) {
    int whole = each.pages.pages();
    if (pages.scavenger.isSurplus(each)) {
      // One that suits the run badly goes back, and makes room for one that is cut to fit.
      return each.leavesLongTail(wanted) ? whole : wanted;
    }
    return wanted == ROOM ? 0 : Math.min(wanted, whole); // Empty reserved segments can be recut.
  }

  private void consider(PagedSegment each, int length) {
    int whole = each.pages.pages();
    for (int from = 0; from + length <= whole; from++) {
      long live = begun[from + length] - ended[from];
      if (live > 0
          && live < STUCK
          && isBetter(live, length)
          && isAtAnEdge(from, from + length, whole)) {
        segment = each;
        first = from;
        end = from + length;
        livePages = live;
      }
    }
  }

  private boolean isBetter(long live, int length) {
    boolean fits = length <= freePages;
    return segment == null || (fits != fits() ? fits : live * (end - first) < livePages * length);
  }

  /** Large allocations seldom move, so the gap between one and a window would stay. */
  private boolean isAtAnEdge(int from, int to, int whole) {
    return from == 0
        || to == whole
        || ended[from] - ended[from - 1] >= STUCK
        || begun[to + 1] - begun[to] >= STUCK;
  }

  private void sumLivePages(PagedSegment each, int whole) {
    if (ended.length <= whole) {
      begun = new long[whole + 1];
      ended = new long[whole + 1];
    }
    for (int page = 0; page < whole; ) {
      Bucket bucket = table.startingAt(each, page);
      long before = begun[page];
      long after = before + (bucket == null ? 0 : livePages(bucket));
      for (int last = Math.min(whole, page + (bucket == null ? 1 : bucket.pages)); page < last; ) {
        page++;
        begun[page] = after;
        ended[page] = page < last ? before : after;
      }
    }
  }

  private long livePages(Bucket bucket) {
    boolean homeless = !isOnDemand() && pool.pagesToServe(bucket.slotSize) > longestRun;
    return homeless || bucket.freeSlots.isFenced() || sparse.isResting(bucket, since)
        ? STUCK
        : bucket.pagesFor(bucket.freeSlots.out());
  }
}
