package io.harena.core.internal.source;

import io.harena.core.MemorySource;
import org.jspecify.annotations.Nullable;

/** A source that can hand out addresses ahead of the memory behind them. */
public interface LazySource extends MemorySource {
  /** Returns a segment whose pages cost nothing until they are touched, or null. */
  @Nullable Segment acquireUntouched(int bytes);
}
