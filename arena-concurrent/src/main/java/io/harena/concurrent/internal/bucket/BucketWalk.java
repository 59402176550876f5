package io.harena.concurrent.internal.bucket;

import io.harena.concurrent.internal.page.PagePool;
import io.harena.concurrent.internal.page.PagedSegment;
import io.harena.core.internal.diagnostics.Inspection;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Predicate;

/**
 * Lists an arena's buckets segment by segment, and checks that every page and every slot is in
 * exactly one place. Not thread-safe.
 */
public final class BucketWalk {
  private final Inspection inspection;
  private final Map<PagedSegment, List<Bucket>> bucketsBySegment = new LinkedHashMap<>();
  private long heldBytes;
  private long slotsOut;

  public BucketWalk(Inspection inspection, BucketTable table, PagePool pages) {
    this.inspection = inspection;
    pages.forEachSegment(segment -> bucketsBySegment.put(segment, new ArrayList<>()));
    table.forEach(
        bucket -> {
          PagedSegment segment = bucket.segment;
          List<Bucket> neighbours = segment == null ? null : bucketsBySegment.get(segment);
          if (neighbours != null) {
            neighbours.add(bucket);
          } else {
            require(segment == null, bucket, "lies in a segment that the arena does not hold");
            require(bucket.freeSlots.available() == 0, bucket, "has free slots and no memory");
          }
        });
  }

  /** Checks the walk against the counts kept elsewhere. A slot is out if it is live or cached. */
  public void run(long recordedHeldBytes, long recordedSlotsOut, Predicate<Bucket> isListed) {
    bucketsBySegment.forEach((segment, buckets) -> visit(segment, buckets, isListed));
    inspection.requireEqual("held bytes", heldBytes, recordedHeldBytes);
    inspection.requireEqual("live and cached slots", slotsOut, recordedSlotsOut);
  }

  private void visit(PagedSegment segment, List<Bucket> buckets, Predicate<Bucket> isListed) {
    inspection.describe(
        "segment %d: %d bytes%s",
        segment.id, segment.heldBytes(), segment.dedicated ? ", dedicated" : "");
    heldBytes += segment.heldBytes();
    BitSet taken = new BitSet();
    Map<Integer, Bucket> byFirstPage = new TreeMap<>();
    for (Bucket bucket : buckets) {
      int first = bucket.firstPage();
      require(taken.get(first, first + bucket.pages).isEmpty(), bucket, "overlaps another");
      taken.set(first, first + bucket.pages);
      byFirstPage.put(first, bucket);
    }
    byFirstPage.values().forEach(bucket -> visit(bucket, isListed));
    for (int page = 0; page < segment.pages.pages(); page++) {
      int places = (taken.get(page) ? 1 : 0) + (segment.pages.isFree(page) ? 1 : 0);
      places += segment.isDiscarded(page) ? 1 : 0;
      inspection.require(
          places == 1, "segment", segment.id, "has a page that is lost or lent twice");
    }
  }

  private void visit(Bucket bucket, Predicate<Bucket> isListed) {
    int free = 0;
    int out = 0;
    for (int index = 0; index < bucket.capacity(); index++) {
      long state = bucket.states[index];
      if (bucket.freeSlots.isFree(index)) {
        free++;
        require(Slots.isFree(state), bucket, "has a live slot marked free");
      } else if (!Slots.isFree(state) || !Slots.isSpent(state)) {
        out++;
      }
    }
    require(
        free == bucket.freeSlots.available() && out == bucket.freeSlots.out(),
        bucket,
        "miscounts its slots");
    require(free == 0 || isListed.test(bucket), bucket, "has free slots that cannot be found");
    slotsOut += out;
    inspection.describe(
        "  bucket %d at page %d: %d of %d slots of %d bytes live or cached",
        bucket.id, bucket.firstPage(), out, bucket.capacity(), bucket.slotSize);
  }

  private void require(boolean holds, Bucket bucket, String fault) {
    inspection.require(holds, "bucket", bucket.id, fault);
  }
}
