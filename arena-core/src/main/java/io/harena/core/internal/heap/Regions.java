package io.harena.core.internal.heap;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.harena.core.Allocator;
import io.harena.core.internal.arena.BumpConfig;
import io.harena.core.internal.arena.Chunk;
import io.harena.core.internal.arena.ChunkSupply;
import io.harena.core.internal.source.NativeMemory;
import io.harena.core.internal.source.SegmentMemory;
import io.harena.core.internal.support.Steps;
import io.harena.core.internal.view.RawMemory;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.agrona.collections.IntArrayList;
import org.jspecify.annotations.Nullable;

/**
 * A heap's regions, by number: the caller's buffers, and the chunks in which something is live.
 *
 * <p>An empty chunk goes to the supply at once, where any thread may release it. So {@link #close},
 * which any thread may call, need never ask whether a region is in use: it abandons them all.
 */
final class Regions {
  /** What stands for a region when the memory was refused. */
  static final int REFUSED = -1;

  /** Copying a shorter span costs about as much as the call does. */
  private static final int MIN_LENGTH_FOR_HEADROOM = 4 << 10;

  /** A number's present memory. The object is kept for the number's next use. */
  static final class Region {
    SegmentMemory memory = SegmentMemory.NONE;
    long address;
    int length;
    @Nullable Chunk chunk;

    // What RecordPages keeps here: the head of a list, and the record that was last given back.
    int pageWithRoom = RecordPages.NO_PAGE;
    int hotRecord = SpanRecords.NIL;

    // A range that holds only zeros, as it came from the source so and no block has had it.
    private int freshStart;
    private int freshEnd;

    /** Notes that a range is handed out. Of the fresh bytes on its two sides, the more stay so. */
    void noteUse(int start, int end) {
      if (start < freshEnd && end > freshStart) {
        if (start - freshStart > freshEnd - end) {
          freshEnd = start;
        } else {
          freshStart = Math.min(end, freshEnd);
        }
      }
    }

    /** Zeroes a range, and touches none of its fresh bytes. */
    void zero(int start, int end) {
      int skipFrom = Math.min(Math.max(freshStart, start), end);
      int skipTo = Math.min(Math.max(freshEnd, skipFrom), end);
      RawMemory.zero(memory.buffer, start, skipFrom - start);
      RawMemory.zero(memory.buffer, skipTo, end - skipTo);
    }
  }

  private final ChunkSupply supply;
  private final ExtentTable extents;
  private final HeapConfig config;
  private final IntArrayList vacant = new IntArrayList();
  private Region[] regions = {};
  private long sharedChunkBytes;

  /** The caller's buffers, which are charged whole. */
  @GuardedBy("this")
  private final List<ByteBuffer> buffers = new ArrayList<>();

  Regions(ChunkSupply supply, ExtentTable extents, HeapConfig config) {
    this.supply = supply;
    this.extents = extents;
    this.config = config;
  }

  static long offsetOf(int region) {
    return (long) region << Integer.SIZE;
  }

  Region get(int region) {
    return regions[region];
  }

  int count() {
    return regions.length - vacant.size();
  }

  /** Throws unless one region has all of a range of offsets. */
  void checkRange(long offset, int length) {
    long region = offset >>> Integer.SIZE;
    int limit = region < regions.length ? get((int) region).length : 0;
    if (Integer.toUnsignedLong((int) offset) + length > limit) {
      long base = offsetOf((int) region);
      throw new IllegalArgumentException(
          length
              + " bytes at offset "
              + offset
              + (limit == 0
                  ? " lie in no region"
                  : " pass their region's end at " + (base + limit)));
    }
  }

  /** Tells whether a span of this length is too large to share a chunk. */
  boolean needsOwnChunk(int length) {
    return length > config.memory().maxBytes();
  }

  /**
   * Returns the length for a span that has to move to grow: half as much again, so that growing in
   * steps costs amortised constant time a byte. In the caller's buffers, placement stays exact.
   */
  int withRoomToGrow(int length) {
    if (!config.grows() || length < MIN_LENGTH_FOR_HEADROOM) {
      return length;
    }
    long headroom = supply.account.headroom(length, length / 2, supply.spareBytes());
    return (int) Math.min(length + (headroom & -config.granule()), Allocator.MAX_SIZE);
  }

  /** Opens a region for a span of {@code length} bytes, or is refused. Runs no reclaim. */
  int tryOpenChunk(int length) {
    ensureVacancy();
    Chunk chunk = config.grows() ? takeChunk(length) : null;
    if (chunk == null) {
      return REFUSED;
    }
    sharedChunkBytes += sharedBytesOf(chunk);
    return open(chunk.segmentMemory, chunk);
  }

  private @Nullable Chunk takeChunk(int length) {
    Chunk spare = supply.takeSpare(length);
    BumpConfig memory = config.memory();
    long wanted = Math.max(memory.firstBytes(), Math.min(sharedChunkBytes, memory.maxBytes()));
    return spare != null ? spare : supply.takeNew(length, config.lengthFor((int) wanted));
  }

  private int sharedBytesOf(Chunk chunk) {
    return needsOwnChunk(chunk.capacity) ? 0 : chunk.capacity;
  }

  /** Opens a region in a caller's buffer, or is refused. Runs no reclaim. */
  synchronized int tryOpenBuffer(ByteBuffer buffer) {
    long address = NativeMemory.current().addressOf(buffer);
    int bytes = buffer.capacity();
    int skip = (int) -address & (Math.min(config.granule(), Allocator.MAX_ALIGNMENT) - 1);
    if (bytes - skip < config.granule()) {
      throw new IllegalArgumentException(
          "a buffer of " + bytes + " bytes holds no aligned granule of " + config.granule());
    }
    for (int number = 0; number < regions.length; number++) {
      Region other = get(number);
      if (address < other.address + other.length && other.address < address + bytes) {
        throw new IllegalArgumentException(
            "a buffer of " + bytes + " bytes overlaps the region at offset " + offsetOf(number));
      }
    }
    ensureVacancy();
    if (!supply.account.tryCommit(bytes)) {
      return REFUSED;
    }
    supply.account.countTaken(bytes);
    buffers.add(buffer);
    return open(SegmentMemory.of(RawMemory.slice(buffer, skip, bytes - skip)), null);
  }

  private int open(SegmentMemory memory, @Nullable Chunk chunk) {
    int number = vacant.popInt();
    Region region = get(number);
    region.memory = memory;
    region.address = memory.address;
    region.length = memory.buffer.capacity() & -config.granule();
    region.chunk = chunk;
    region.freshStart = Math.min(memory.zeroFrom, region.length);
    region.freshEnd = region.length;
    return number;
  }

  /** Comes before any memory is taken, which a full Java heap would otherwise lose. */
  private void ensureVacancy() {
    if (!vacant.isEmpty()) {
      return;
    }
    int old = regions.length;
    Region[] longer = new Region[2 * old + 1];
    Arrays.setAll(longer, number -> number < old ? regions[number] : new Region());
    vacant.ensureCapacity(longer.length);
    regions = longer;
    for (int number = longer.length - 1; number >= old; number--) {
      vacant.addInt(number);
    }
  }

  synchronized long bufferBytes() {
    return buffers.stream().mapToLong(ByteBuffer::capacity).sum();
  }

  boolean isChunk(int region) {
    return get(region).chunk != null;
  }

  /** Makes a spare of a chunk in which nothing is live. */
  void giveUp(int number) {
    Region region = get(number);
    Chunk chunk = Objects.requireNonNull(region.chunk);
    region.memory = SegmentMemory.NONE;
    region.address = 0; // A later buffer may lie there.
    region.length = 0;
    region.chunk = null;
    assert region.pageWithRoom == RecordPages.NO_PAGE && region.hotRecord == SpanRecords.NIL
        : "a record outlives its region";
    vacant.addInt(number);
    sharedChunkBytes -= sharedBytesOf(chunk);
    assert sharedChunkBytes >= 0;
    supply.give(chunk);
  }

  /** Ends the views and gives up the memory. The budget must be closed already. */
  synchronized void close(boolean leaked) {
    extents.close();
    if (supply.account.diagnostics.wipes) {
      buffers.forEach(buffer -> RawMemory.zero(buffer, 0, buffer.capacity()));
    }
    buffers.forEach(buffer -> supply.account.stopPaying(buffer.capacity()));
    Steps.runAll(
        leaked ? List.of(supply::close) : List.of(() -> supply.retireInUse(true), supply::close));
  }
}
