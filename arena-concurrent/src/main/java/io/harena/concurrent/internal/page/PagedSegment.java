package io.harena.concurrent.internal.page;

import static io.harena.core.MemorySource.PAGE_SIZE;

import io.harena.core.MemorySource.Segment;
import io.harena.core.internal.source.SegmentMemory;
import org.jspecify.annotations.Nullable;

/** A segment that an arena holds, and the state of its pages. */
public final class PagedSegment {
  /** What is told the run of pages that a search has claimed for it. */
  public interface Occupant {
    void placeOn(PagedSegment segment, int firstPage, int pages);
  }

  public final int id;
  final Segment segment;
  public final SegmentMemory memory;
  public final PageBitmap pages;

  /** Whether it serves one large allocation at a time, and lends no pages to other buckets. */
  public final boolean dedicated;

  /**
   * The pages that have gone back to the system, as free ones. They stay claimed in {@link #pages},
   * so the lock-free paths never see them. Written under the segment table's lock.
   */
  final PageBitmap discarded;

  /**
   * The pages that still hold the source's zeros, as free ones. Null if it gave no such promise. A
   * page's bit is changed only by whoever has the page.
   */
  final @Nullable PageBitmap zeroed;

  /** Whether it was taken for a reservation, and so is as large as could be. */
  volatile boolean earmarked;

  /** Whether it goes back the moment that it is empty. Written before any page of it is lent. */
  public boolean fleeting;

  /**
   * Housekeeping passes that found free pages in it since its last use. A lost update only shifts
   * that.
   */
  int idlePasses;

  /** For each page, the id of the last occupant to have begun there. Only a hint. */
  public final int[] occupantIds;

  /** The start of the last compaction on demand that could not empty it. Only a hint. */
  public long stuckSince;

  PagedSegment(int id, Segment segment, int takenPages, boolean dedicated, boolean zeros) {
    this.id = id;
    this.segment = segment;
    this.memory = new SegmentMemory(segment);
    this.pages = new PageBitmap(memory.buffer.capacity() / PAGE_SIZE, takenPages);
    this.discarded = new PageBitmap(pages.pages(), pages.pages());
    this.zeroed = zeros ? new PageBitmap(pages.pages(), 0) : null;
    this.dedicated = dedicated;
    this.occupantIds = new int[dedicated ? 1 : pages.pages()];
  }

  public int bytes() {
    return memory.buffer.capacity();
  }

  /** Hears that the caller's run is going into use, and tells whether it is all zeros now. */
  public boolean use(int firstPage, int length) {
    return zeroed != null && zeroed.claimAny(firstPage, length);
  }

  /** Tells whether runs of so many pages would leave more than an eighth of it unused. */
  public boolean leavesLongTail(int runPages) {
    return pages.pages() % runPages > pages.pages() / 8;
  }

  public boolean isDiscarded(int page) {
    return discarded.isFree(page);
  }

  /** Returns the bytes that are charged to the budget. */
  public int heldBytes() {
    return bytes() - discarded.freePages() * PAGE_SIZE;
  }

  /** Returns the bytes that buckets have. Only a guess while in use. */
  public int usedBytes() {
    return heldBytes() - pages.freePages() * PAGE_SIZE;
  }
}
