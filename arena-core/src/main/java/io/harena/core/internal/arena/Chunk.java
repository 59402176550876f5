package io.harena.core.internal.arena;

import io.harena.core.MemorySource.Segment;
import io.harena.core.internal.source.SegmentMemory;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A segment from a {@link ChunkSupply}, for a bump arena, slot arena or region heap. Its mutable
 * fields belong to whoever has taken it.
 */
public final class Chunk {
  public final int id;
  public final ByteBuffer memory;
  public final SegmentMemory segmentMemory;
  public final long address;
  public final int capacity;
  final Segment segment;

  /** How much of it is charged to the budget. Less than the capacity only in a range. */
  public int committed;

  /** Housekeeping passes that found it spare. A lost update only shifts when it goes back. */
  int idlePasses;

  /** How far into it its latest use went. */
  public long reached;

  /** The supply's count of housekeeping passes when a use last needed a good part of it. */
  long neededAtPass;

  /** For the arena's own use; kept while the chunk is spare. */
  public @Nullable Object attachment;

  Chunk(int id, Segment segment, int committed, boolean zeroed) {
    this.id = id;
    this.segment = segment;
    this.committed = committed;
    this.segmentMemory = new SegmentMemory(segment);
    this.memory = segmentMemory.buffer;
    this.capacity = memory.capacity();
    this.address = segmentMemory.address;
    segmentMemory.zeroFrom = zeroed ? 0 : capacity;
  }

  /** Notes that any committed byte may have been written. */
  public void noteWritten() {
    segmentMemory.zeroFrom = Math.max(segmentMemory.zeroFrom, committed);
  }
}
