package io.harena.core;

import io.harena.core.internal.slot.SlotConfig;
import java.util.function.ObjLongConsumer;

/** The records of a {@link SlotArena}. Immutable. */
public sealed interface SlotOptions permits SlotConfig {
  /** Returns records of 1 byte to 4 MiB, aligned to 8, with no bound on their number. */
  static SlotOptions ofSize(int bytes) {
    return SlotConfig.ofSize(bytes);
  }

  /** Sets the alignment of every record. */
  SlotOptions withAlignment(int alignment);

  /** Sets the most records that the arena's own memory holds. */
  SlotOptions withCapacity(int records);

  /**
   * As {@link #withCapacity(int)}, with any more records allocated from {@code overflow}.
   *
   * <p>A record that overflows makes a little garbage.
   */
  SlotOptions withCapacity(int records, Allocator overflow);

  /**
   * Sets what runs exactly once for each record, when it is freed or cleared or the arena closes.
   * It gets the record's handle, already stale, and a view that lasts for the call. It may use the
   * arena. If it throws, the record is freed all the same.
   */
  SlotOptions withReleaseHook(ObjLongConsumer<Block> hook);
}
