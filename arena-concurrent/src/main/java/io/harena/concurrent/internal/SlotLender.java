package io.harena.concurrent.internal;

/**
 * An arena's slots for a caller who tracks their lives by other means and returns each exactly
 * once. Their state words stay free, so what names a lent slot is no live handle.
 */
public interface SlotLender {
  /** Throws as {@link io.harena.core.Allocator#allocate} does. */
  long lend(int size);

  void takeBack(Bucket bucket, long lent, int size);

  /** Counts a change in how much of a slot is used. */
  void countResize(int oldSize, int newSize);
}
