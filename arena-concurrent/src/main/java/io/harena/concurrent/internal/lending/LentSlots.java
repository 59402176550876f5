package io.harena.concurrent.internal.lending;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A bucket as the borrower of one of its slots sees it. It stays as it is until that is given back.
 */
public interface LentSlots {
  /** An attachment that refers to its slot's memory. */
  interface Tenant {
    /** Lets go of that memory, which is about to go back to the heap. The slot is free. */
    void vacate();

    /** Hears that it is no longer attached. Its slot may be lent, or change hands meanwhile. */
    void evict();
  }

  /** Returns the segment, in native order. Others share it, so use only absolute accessors. */
  ByteBuffer memory();

  /** Returns the same memory, for making the views that users get. */
  ByteBuffer forUsers();

  /** Returns the address of the segment's first byte, if it is direct. */
  long address();

  int offsetOf(long handle);

  int slotSize();

  /** Returns the object last left with a slot, by whoever had it. It may be dropped at any time. */
  @Nullable Object attachment(long handle);

  void attach(long handle, @Nullable Object attachment);
}
