package io.harena.concurrent.internal.cache;

import io.harena.core.Allocator;
import io.harena.core.InvalidHandleException;
import io.harena.core.internal.support.Log;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.LongConsumer;

/** One registration of a compaction callback. Thread-safe. */
final class CompactionCallback {
  /** The arena as its user sees it, which in checked mode has fewer live handles. */
  private final Allocator arena;

  private final OwnedBuffers owned;
  private final LongConsumer callback;
  private final AtomicBoolean warned = new AtomicBoolean();

  CompactionCallback(Allocator arena, OwnedBuffers owned, LongConsumer callback) {
    this.arena = arena;
    this.owned = owned;
    this.callback = Objects.requireNonNull(callback, "callback");
  }

  /** Passes on a handle that the user may have. What the callback throws ends here. */
  void offer(long handle) {
    try {
      if (!owned.has(handle) && arena.owns(handle)) {
        callback.accept(handle);
      }
    } catch (Throwable failure) {
      if (!isForEnded(handle, failure) && !warned.getAndSet(true)) {
        Log.warn(
            "the compaction callback of '" + arena.name() + "' threw; logged only once", failure);
      }
    }
  }

  /** A handle or a block throws these once another thread has freed the allocation. */
  private boolean isForEnded(long handle, Throwable failure) {
    return (failure instanceof InvalidHandleException || failure instanceof IllegalStateException)
        && !arena.owns(handle);
  }
}
