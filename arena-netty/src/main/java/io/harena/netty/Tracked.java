package io.harena.netty;

import io.harena.core.internal.diagnostics.Sample;
import java.lang.ref.WeakReference;
import org.jspecify.annotations.Nullable;

/**
 * Stands in reports for a buffer that was sampled, or that Netty's leak detector tracks. Nothing of
 * Harena's may keep such a buffer reachable, so it copies its size and its hints to here, with
 * plain writes that a report may see late.
 */
final class Tracked extends WeakReference<ArenaByteBuf> {
  /** Null if it was not sampled by Harena. */
  final @Nullable Sample sample;

  int size;

  @Nullable Object holder;
  @Nullable String tag;

  // Housekeeping's own.
  int seenAt;
  boolean countedAsDropped;

  Tracked(ArenaByteBuf buffer, @Nullable Sample sample) {
    super(buffer);
    this.sample = sample;
  }
}
