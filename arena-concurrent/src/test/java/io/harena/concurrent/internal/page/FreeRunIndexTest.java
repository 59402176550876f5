package io.harena.concurrent.internal.page;

import static io.harena.core.MemorySource.PAGE_SIZE;
import static org.assertj.core.api.Assertions.assertThat;

import io.harena.concurrent.internal.WatchedSource;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;

/** Plays other threads' steps from within a search, at the points where it looks up a segment. */
class FreeRunIndexTest {
  private static final int PAGES = 4;

  private final Queue<Supplier<PagedSegment>> lookUps = new ArrayDeque<>();
  private final PagedSegment successor = newSegment();
  private final FreeRunIndex index =
      new FreeRunIndex(
          id -> lookUps.isEmpty() ? successor : lookUps.remove().get(),
          () -> 1,
          each -> each.pages,
          id -> {});

  private static PagedSegment newSegment() {
    return new PagedSegment(
        0, new WatchedSource(PAGE_SIZE).acquire(PAGES * PAGE_SIZE), 0, false, false);
  }

  @Test
  void aThreadStoppedWhileUnlistingHidesNoSegmentFromAnothersSearch() {
    Placement others = new Placement();
    index.list(newSegment()); // Given back since, which leaves the listing stale.
    lookUps.add(
        () -> {
          index.list(successor); // Takes the id just after it was seen vacant.
          return null;
        });
    lookUps.add(
        () -> {
          index.claim(1, others);
          return successor;
        });

    index.claim(1, new Placement());

    assertThat(others.segment).isSameAs(successor);
  }
}
