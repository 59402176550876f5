package io.harena.core.internal.arena;

import io.harena.core.MemorySource;
import io.harena.core.MemorySource.Segment;
import io.harena.core.internal.diagnostics.Checker;
import io.harena.core.internal.source.ChannelWindows;
import io.harena.core.internal.source.HeapSource;
import io.harena.core.internal.source.Limbo;
import io.harena.core.internal.source.Lingering;
import io.harena.core.internal.source.OwnedSegment;
import io.harena.core.internal.source.OwnedSegment.Mapped;
import io.harena.core.internal.source.SegmentMemory;
import io.harena.core.internal.support.Jvm;
import io.harena.core.internal.view.RawMemory;
import org.jspecify.annotations.Nullable;

/**
 * What becomes of a segment that an arena gives up: the soonest way back that is safe for whatever
 * may still reach it. Thread-safe.
 */
final class Disposal {
  private final MemorySource source;
  private final Lingering lingering;
  private final @Nullable Checker checker;

  /** Whether the arena hands out addresses with no {@linkplain SegmentMemory#expose note}. */
  volatile boolean allExposed;

  Disposal(MemorySource source, Lingering lingering, @Nullable Checker checker) {
    this.source = source;
    this.lingering = lingering;
    this.checker = checker;
  }

  /** Nothing may reach it, but for a channel's call that began before its allocation ended. */
  void release(Segment segment, int residentBytes) {
    if (tryKeepForChecks(segment, residentBytes)) {
      return;
    }
    ChannelWindows busy = ChannelWindows.stillOpenOn(segment);
    if (busy != null) {
      busy.postpone(segment::release, lingering, residentBytes);
    } else {
      segment.release();
    }
  }

  /** Its raw views are out of use, but a block's access may be under way. */
  void retire(SegmentMemory memory, int residentBytes) {
    if (tryKeepForChecks(memory.segment, residentBytes)) {
      return;
    }
    ChannelWindows busy = ChannelWindows.stillOpenOn(memory.segment);
    if (busy != null) {
      busy.postpone(() -> retireNow(memory, residentBytes), lingering, residentBytes);
    } else {
      retireNow(memory, residentBytes);
    }
  }

  private void retireNow(SegmentMemory memory, int residentBytes) {
    Mapped mapped = memory.segment instanceof OwnedSegment owned ? owned.mapped() : null;
    boolean accessThrows = mapped == Mapped.BY_FOREIGN_ARENA && !RawMemory.isAccessedByAddress();
    if (mapped == Mapped.BY_CALLER || accessThrows) {
      memory.segment.release();
    } else if (mapped != null && Jvm.HAS_FOREIGN_API) {
      lingering.add(memory, memory.tryDiscard() ? 0 : residentBytes);
    } else {
      Limbo.retire(source, memory, lingering);
    }
  }

  /** Any view of it may be used, for as long as that is reachable. */
  void abandon(SegmentMemory memory, int residentBytes) {
    if (!OwnedSegment.isCallers(memory.segment) && !(source instanceof HeapSource)) {
      // Blocks throw from now on, so only a raw view could miss the bytes. Or the checker.
      boolean unseen = !memory.isExposed() && !allExposed && checker == null;
      lingering.add(memory, unseen && memory.tryDiscard() ? 0 : residentBytes);
    }
  }

  /** In checked mode a stale raw view must find the poison, and not crash the JVM. */
  private boolean tryKeepForChecks(Segment segment, int residentBytes) {
    if (checker == null) {
      return false;
    }
    checker.checkAndForget(segment.buffer());
    if (!OwnedSegment.isCollectable(segment)) {
      return false;
    }
    lingering.addChecked(segment, residentBytes);
    lingering.collectIfDue();
    return true;
  }
}
