package io.harena.core.internal.heap;

import io.harena.core.Block;
import io.harena.core.HeapCensus;
import io.harena.core.HeapOptions;
import io.harena.core.RegionHeap;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.arena.ChunkArena;
import io.harena.core.internal.arena.ChunkSupply;
import io.harena.core.internal.budget.Ledger;
import io.harena.core.internal.budget.Request;
import io.harena.core.internal.diagnostics.Inspection;
import io.harena.core.internal.diagnostics.SiteSampler;
import io.harena.core.internal.support.Checks;
import io.harena.core.internal.view.BoundBlock;
import io.harena.core.internal.view.Handles;
import java.nio.ByteBuffer;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/**
 * The one {@link RegionHeap}: argument checks and reclaim, around a {@link SpanHeap}. It is
 * thread-safe if that is.
 */
public final class HeapArena implements RegionHeap, ChunkArena {
  private static final String NO_RECORDS =
      "it has used up its " + RecordPages.MAX_RECORDS + " records of blocks";

  private final HeapConfig config;
  private final Account account;
  private final Ledger ledger;
  private final ChunkSupply supply;
  private final SpanHeap spans;
  private final @Nullable SiteSampler sampler;

  public static RegionHeap open(Account account, HeapOptions options) {
    return account.diagnostics.isChecked()
        ? new CheckedHeap(account, (HeapConfig) options)
        : new HeapArena(account, (HeapConfig) options, Handles::randomFirstStamp);
  }

  HeapArena(Account account, HeapConfig config, LongSupplier firstStamps) {
    this.supply = new ChunkSupply(account, config.memory());
    this.ledger = account.ledger;
    this.config = config;
    this.account = account;
    spans =
        config.locking()
            ? new LockedSpanHeap(supply, config, firstStamps)
            : new SpanHeap(supply, config, firstStamps);
    sampler = account.diagnostics.startSampling(spans::owns);
    account.attach(this);
    Supplier<ByteBuffer> buffer = config.memory().buffer();
    if (buffer != null) {
      addRegion(buffer.get());
    }
  }

  @Override
  public long allocate(int size, int alignment) {
    return allocate(size, alignment, Way.PLAIN, /* required= */ true);
  }

  private long allocate(int size, int alignment, Way way, boolean required) {
    Checks.size(size);
    Checks.alignment(alignment);
    long handle = spans.tryAllocate(size, alignment, way);
    return sampled(handle != NONE ? handle : retry(size, alignment, required, way), size);
  }

  private long sampled(long handle, int size) {
    if (sampler != null && handle != NONE) {
      sampler.offer(handle, size);
    }
    return handle;
  }

  @Override
  public long tryAllocate(int size, int alignment) {
    return allocate(size, alignment, Way.PLAIN, /* required= */ false);
  }

  @Override
  public long allocateHigh(int size, int alignment) {
    return allocate(size, alignment, Way.HIGH, /* required= */ true);
  }

  @Override
  public long allocateZeroed(int size, int alignment) {
    return allocate(size, alignment, Way.ZEROED, /* required= */ true);
  }

  @Override
  public long reallocate(long handle, int size) {
    Checks.size(size);
    long resized = spans.tryReallocate(handle, size);
    if (resized == NONE) {
      resized = retry(size, 0, true, (heap, bytes, unused) -> heap.tryReallocate(handle, bytes));
    }
    return sampled(resized, size);
  }

  /** Follows up a refused request: with reclaim, if memory from the source could serve it. */
  private long retry(int size, int alignment, boolean required, Request<SpanHeap> request) {
    long handle =
        account.diagnostics.releaseQuarantine() ? request.attempt(spans, size, alignment) : NONE;
    if (handle != NONE) {
      return handle;
    } else if (!spans.hasRecords()) {
      account.refuse(size, NO_RECORDS, required);
    } else if (config.grows()) {
      return account.allocateReclaiming(
          size, alignment, config.lengthFor(size), required, spans, request);
    } else {
      String reason = "no free block fits in its %s bytes of buffers";
      account.refuse(size, reason, ledger.ownBytes(), required);
    }
    return NONE;
  }

  @Override
  public long tryAllocateAt(long offset, int size) {
    Checks.size(size);
    long handle = spans.tryAllocateAt(offset, size);
    if (handle == NONE) {
      account.refuse(size, "the offset is taken", false);
    }
    return handle;
  }

  @Override
  public void free(long handle) {
    spans.free(handle);
  }

  @Override
  public void freePart(long handle, int index, int length, long[] remains) {
    checkRemains(remains);
    if (!spans.tryFreePart(handle, index, length, remains)) {
      account.refuse(length, NO_RECORDS, true);
    }
  }

  static void checkRemains(long[] remains) {
    Checks.range("length of the array for the remains", remains.length, 2, Integer.MAX_VALUE);
  }

  @Override
  public long addRegion(ByteBuffer buffer) {
    Checks.directAndWritable(buffer);
    ByteBuffer slice = buffer.slice();
    int bytes = slice.capacity();
    if (!spans.hasRecords()) {
      account.refuse(bytes, NO_RECORDS, true);
    }
    // Reclaim takes zero for a refusal, and zero is a region's number.
    LongSupplier request = () -> (long) spans.tryAddRegion(slice) - Regions.REFUSED;
    long outcome = request.getAsLong();
    if (outcome == 0) {
      outcome = account.reclaiming("hold a buffer of", bytes, bytes, request);
    }
    return Regions.offsetOf((int) outcome + Regions.REFUSED);
  }

  @Override
  public int size(long handle) {
    return spans.size(handle);
  }

  @Override
  public long offset(long handle) {
    return spans.offset(handle);
  }

  @Override
  public boolean owns(long handle) {
    return spans.owns(handle);
  }

  @Override
  public Block view(long handle, Block block) {
    spans.view(handle, (BoundBlock) block);
    return block;
  }

  @Override
  public UnsafeBuffer wrap(long handle, UnsafeBuffer buffer) {
    return spans.wrap(handle, buffer);
  }

  @Override
  public ByteBuffer asByteBuffer(long handle) {
    return spans.asByteBuffer(handle);
  }

  @Override
  public long address(long handle) {
    return spans.address(handle);
  }

  @Override
  public long releaseAllFreeMemory() {
    spans.pages.trim();
    return supply.releaseSpares(0);
  }

  /** Records cost no limit anything, and a full cache would only have to make them again. */
  @Override
  public long releaseFreeMemory(boolean ownRequest) {
    return supply.releaseSpares(0);
  }

  @Override
  public void reserve(long bytes) {
    ledger.ensureOpen();
    if (config.grows()) {
      supply.reserve(bytes);
    } else if (Checks.bytes("reservation", bytes) > ledger.ownBytes()) {
      account.refuse(bytes, "its buffers have only " + ledger.ownBytes(), true);
    }
  }

  @Override
  public HeapCensus census() {
    return spans.census();
  }

  @Override
  public ChunkSupply supply() {
    return supply;
  }

  @Override
  public long allocations() {
    return spans.allocations;
  }

  @Override
  public long frees() {
    return spans.frees;
  }

  @Override
  public long usedBytes() {
    return spans.usedBytes;
  }

  @Override
  public void inspect(Inspection inspection) {
    spans.inspect(inspection);
    supply.inspect(inspection, spans.regions.bufferBytes());
  }

  @Override
  public void shutDown() {
    spans.regions.close(spans.allocations != spans.frees);
  }

  @Override
  public String toString() {
    return "RegionHeap[" + budget() + "]";
  }
}
