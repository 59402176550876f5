package io.harena.core.internal.heap;

import static io.harena.core.internal.heap.SpanRecords.NIL;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.harena.core.Allocator;
import io.harena.core.internal.heap.Regions.Region;
import io.harena.core.internal.support.AtomicIdSet;
import io.harena.core.internal.view.Handles;
import java.util.Arrays;
import java.util.BitSet;
import java.util.function.LongSupplier;

/**
 * The Java heap behind {@link SpanRecords}, in pages: growth copies no record, and a trim drops the
 * pages that are empty.
 *
 * <p>A page with a record in use serves one region, so that one extent has both the memory and the
 * state word of a block. It is in that region's list while it has room. An empty page is whole, and
 * is either in hand or spare. Splits and merges mostly take turns, so each region keeps one unused
 * record in front of its pages, where it counts as in use.
 *
 * <p>A page that is made again under an old number starts at the latest generation that the old one
 * reached, so no handle is ever repeated. If that is spent, the number is never used again.
 *
 * <p>Any thread may {@link #trim}; the rest is for the heap's thread. Whoever removes a number from
 * {@link #spare} owns that page. The directories change only under the lock, and the heap's thread
 * reads them without it: a page that another thread drops has nothing live, before or after.
 */
final class RecordPages {
  /** Ends each list of pages. It has only the record {@link SpanRecords#NIL}. */
  static final int NO_PAGE = 0;

  static final int MAX_RECORDS = 1 << 28;

  /** The ints in one record. */
  static final int STRIDE = 8;

  /** The state word of a record that has no generations left. */
  static final long SPENT = ~Allocator.NONE;

  private static final int SLOT_BITS = 7;
  private static final int SLOTS = 1 << SLOT_BITS;
  private static final int MAX_PAGES = MAX_RECORDS / SLOTS;
  private static final int NO_SLOT = -1;

  // A page's own ints follow its records. An unused record's first int is the next unused slot.
  private static final int FIRST_UNUSED = SLOTS * STRIDE;
  private static final int USED = FIRST_UNUSED + 1;
  private static final int WORN = FIRST_UNUSED + 2;
  private static final int PREVIOUS = FIRST_UNUSED + 3;
  private static final int NEXT = FIRST_UNUSED + 4;
  private static final int PAGE_INTS = FIRST_UNUSED + 5;

  // What stands for a page that does not exist. Never written.
  private static final int[] NO_FIELDS = {};
  private static final long[] NO_STATES = new long[SLOTS];

  int[][] fields = {new int[STRIDE]};
  long[][] states = {NO_STATES};

  private final ExtentTable extents;
  private final LongSupplier firstStamps;
  private final AtomicIdSet spare = new AtomicIdSet();

  // Two, so that a heap which swings across the end of a page needs no atomic.
  private int inHand = NO_PAGE;
  private int alsoInHand = NO_PAGE;

  /** For each number that is {@link #vacant}, the generation at which to go on, or zero. */
  @GuardedBy("this")
  private long[] generations = new long[1];

  @GuardedBy("this")
  private final BitSet vacant = new BitSet();

  /** No lower number is vacant. */
  @GuardedBy("this")
  private int lowestVacant;

  RecordPages(ExtentTable extents, LongSupplier firstStamps) {
    this.extents = extents;
    this.firstStamps = firstStamps;
  }

  static int pageOf(int record) {
    return record >>> SLOT_BITS;
  }

  static int slotOf(int record) {
    return record & (SLOTS - 1);
  }

  /** Returns a bound on the records' numbers. */
  int capacity() {
    return states.length * SLOTS;
  }

  /** Makes sure of the records for one operation, so that it cannot fail half done. */
  boolean ensureRoom() {
    return inHand != NO_PAGE || refill();
  }

  private boolean refill() {
    int page = spare.poll();
    inHand = page != AtomicIdSet.NONE ? page : make();
    return inHand != NO_PAGE;
  }

  /** Returns the number of an unused record, which may describe only this region. */
  int take(Region region) {
    int hot = region.hotRecord;
    region.hotRecord = NIL;
    return hot != NIL ? hot : takeFromPage(region);
  }

  private int takeFromPage(Region region) {
    int page = region.pageWithRoom != NO_PAGE ? region.pageWithRoom : assign(region);
    int[] ints = fields[page];
    int slot = ints[FIRST_UNUSED];
    int next = ints[slot * STRIDE];
    ints[FIRST_UNUSED] = next;
    ints[USED]++;
    if (next == NO_SLOT) {
      unlist(region, ints);
    }
    return page << SLOT_BITS | slot;
  }

  private int assign(Region region) {
    assert inHand != NO_PAGE : "the caller did not ensure room";
    int page = inHand;
    inHand = alsoInHand;
    alsoInHand = NO_PAGE;
    extents.setMemory(page, region.memory);
    list(region, page);
    return page;
  }

  /** Takes back a record, whose fields may not be read again. */
  void give(Region region, int record) {
    if (region.hotRecord == NIL && states[pageOf(record)][slotOf(record)] != SPENT) {
      region.hotRecord = record;
    } else {
      giveToPage(region, record);
    }
  }

  /** Takes back the last record of a region that is being given up. */
  void giveLast(Region region, int record) {
    if (region.hotRecord != NIL) {
      giveToPage(region, take(region));
    }
    giveToPage(region, record);
  }

  private void giveToPage(Region region, int record) {
    int page = pageOf(record);
    int slot = slotOf(record);
    int[] ints = fields[page];
    if (states[page][slot] == SPENT) {
      ints[WORN]++;
    } else {
      int next = ints[FIRST_UNUSED];
      ints[slot * STRIDE] = next;
      ints[FIRST_UNUSED] = slot;
      if (next == NO_SLOT) {
        list(region, page);
      }
    }
    if (--ints[USED] == 0) {
      withdraw(region, page);
    }
  }

  private void withdraw(Region region, int page) {
    int[] ints = fields[page];
    if (ints[FIRST_UNUSED] != NO_SLOT) {
      unlist(region, ints);
    }
    extents.dropMemory(page);
    if (ints[WORN] > 0) {
      drop(page);
    } else if (alsoInHand == NO_PAGE) {
      alsoInHand = inHand;
      inHand = page;
    } else {
      spare.add(page);
    }
  }

  private void list(Region region, int page) {
    int next = region.pageWithRoom;
    fields[page][PREVIOUS] = NO_PAGE;
    fields[page][NEXT] = next;
    if (next != NO_PAGE) {
      fields[next][PREVIOUS] = page;
    }
    region.pageWithRoom = page;
  }

  private void unlist(Region region, int[] ints) {
    int previous = ints[PREVIOUS];
    int next = ints[NEXT];
    if (next != NO_PAGE) {
      fields[next][PREVIOUS] = previous;
    }
    if (previous != NO_PAGE) {
      fields[previous][NEXT] = next;
    } else {
      region.pageWithRoom = next;
    }
  }

  /** Returns a new page, or {@link #NO_PAGE} if every number is taken. */
  private synchronized int make() {
    int page = vacant.nextSetBit(lowestVacant);
    if (page < 0) {
      page = states.length;
      if (page == MAX_PAGES) {
        return NO_PAGE;
      }
      lengthen(2 * page);
    }
    long first =
        generations[page] != 0 ? generations[page] : Handles.freeState(firstStamps.getAsLong());
    int[] ints = new int[PAGE_INTS];
    long[] words = new long[SLOTS];
    for (int slot = 0; slot < SLOTS; slot++) {
      ints[slot * STRIDE] = slot + 1 < SLOTS ? slot + 1 : NO_SLOT;
      words[slot] = ~(first | page << SLOT_BITS | slot);
    }
    spare.makeRoomFor(page); // So that a free needs no heap.
    extents.add(page, words);
    fields[page] = ints;
    states[page] = words;
    vacant.clear(page);
    lowestVacant = page;
    return page;
  }

  @GuardedBy("this")
  private void lengthen(int length) {
    // All are built first: running out of heap must not leave them of different lengths.
    int old = states.length;
    int[][] moreFields = Arrays.copyOf(fields, length);
    long[][] moreStates = Arrays.copyOf(states, length);
    long[] moreGenerations = Arrays.copyOf(generations, length);
    Arrays.fill(moreFields, old, length, NO_FIELDS);
    Arrays.fill(moreStates, old, length, NO_STATES);
    vacant.set(old, length);
    fields = moreFields;
    states = moreStates;
    generations = moreGenerations;
  }

  /** Leaves the spare pages to the collector. */
  void trim() {
    for (int page = spare.poll(); page != AtomicIdSet.NONE; page = spare.poll()) {
      drop(page);
    }
  }

  private synchronized void drop(int page) {
    if (fields[page][WORN] == 0) {
      long latest = 0;
      for (long free : states[page]) {
        latest = Math.max(latest, ~free & Handles.GENERATION_MASK);
      }
      generations[page] = latest;
      vacant.set(page);
      lowestVacant = Math.min(lowestVacant, page);
    }
    extents.remove(page);
    fields[page] = NO_FIELDS;
    states[page] = NO_STATES;
  }
}
