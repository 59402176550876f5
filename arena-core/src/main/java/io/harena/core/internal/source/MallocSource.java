package io.harena.core.internal.source;

import static io.harena.core.internal.source.SunUnsafe.call;
import static io.harena.core.internal.source.SunUnsafe.method;

import io.harena.core.internal.source.OwnedSegment.Mapped;
import java.lang.invoke.MethodHandle;
import java.lang.ref.Cleaner;
import java.lang.reflect.Method;
import java.nio.ByteBuffer;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import org.agrona.BitUtil;
import org.agrona.LangUtil;
import org.jspecify.annotations.Nullable;

/**
 * Anonymous memory before Java 22, by way of the C allocator.
 *
 * <p>glibc keeps freed pieces of up to 32 MiB resident, but gives any larger one a mapping of its
 * own, and keeps it so when it shrinks. So a segment starts out that large, untouched, and is cut
 * down. It grows again before its free, or glibc would raise its threshold for the whole process.
 *
 * <p>Neighbouring mappings merge, but in the worst case each segment counts towards the kernel's
 * limit. So past half of that, segments share large pieces, each of which is freed when it is
 * empty.
 *
 * <p>A segment that is never released is freed once no buffer on it is reachable.
 */
final class MallocSource implements LazySource, Ranges.Mapper {
  private static final long ALWAYS_MAPPED = 33 << 20;

  /** Room for the headers of malloc and of native memory tracking. */
  private static final int HEADERS = 64;

  private final Method malloc = method("allocateMemory", long.class);

  private final Method free = method("freeMemory", long.class);
  private final MallocBuffers buffers = new MallocBuffers();
  private final GlibcChunk glibc = new GlibcChunk();
  private final Tally pieces = new Tally();
  private final Ranges shared = new Ranges(this);

  /**
   * It boxes nothing, so an {@link OutOfMemoryError} from it means that the piece has not moved.
   */
  private final MethodHandle realloc =
      SunUnsafe.handle(method("reallocateMemory", long.class, long.class));

  /**
   * What the last segment left of its first size. Asking for just that much puts the next one
   * beside it, where the two share page tables. Only a tuning: races are benign.
   */
  private volatile long gapBytes;

  @Override
  public @Nullable Segment acquire(int bytes) {
    SegmentSize.check(bytes, PAGE_SIZE);
    return acquireUntouched(bytes);
  }

  @Override
  public @Nullable Segment acquireUntouched(int bytes) {
    Tally.update();
    boolean crowded = pieces.sum() >= AddressSpace.MAX_MAPPINGS / 2 || AddressSpace.isCrowded();
    if (crowded && bytes < ALWAYS_MAPPED) {
      return shared.take(bytes);
    }
    Ranges.Mapping own = mapExactly(bytes);
    return own == null
        ? null
        : new OwnedSegment(own.memory(), Mapped.BY_HARENA, Objects.requireNonNull(own.unmap()))
            .withZeroed(own.zeroed());
  }

  @Override
  public Ranges.@Nullable Mapping map(int bytes) {
    return mapExactly(Math.max(bytes, (int) ALWAYS_MAPPED));
  }

  @Override
  public boolean discard(ByteBuffer pages) {
    return false;
  }

  @Override
  public @Nullable ByteBuffer inOwnScope(ByteBuffer part) {
    return null;
  }

  private Ranges.@Nullable Mapping mapExactly(int bytes) {
    AtomicLong piece = new AtomicLong();
    if (!AddressSpace.tryAddMapping()) {
      return null;
    }
    piece.set(allocate((long) bytes + PAGE_SIZE));
    if (piece.get() == 0) {
      AddressSpace.removeMapping();
      return null;
    }
    try {
      ByteBuffer buffer = buffers.at(BitUtil.align(piece.get(), (long) PAGE_SIZE), bytes);
      Cleaner.Cleanable cleanable = buffers.freeAfter(buffer, piece);
      Tally.Item counted = pieces.add(buffer, 1);
      return new Ranges.Mapping(
          buffer,
          () -> {
            free(piece, bytes);
            cleanable.clean();
            counted.remove();
          },
          glibc.isFreshMapping(piece.get(), (long) bytes + PAGE_SIZE));
    } catch (Throwable noHeapOrStack) {
      free(piece, bytes);
      throw noHeapOrStack;
    }
  }

  private void free(AtomicLong piece, int bytes) {
    long address = piece.getAndSet(0);
    boolean wasCutDown = bytes < ALWAYS_MAPPED && isOwnMapping(address);
    call(free, wasCutDown ? resize(address, ALWAYS_MAPPED) : address);
    AddressSpace.removeMapping();
  }

  /** Returns zero if there is no room. */
  private long allocate(long bytes) {
    long first = gapBytes > ALWAYS_MAPPED ? gapBytes : 2 * ALWAYS_MAPPED;
    long large = AddressSpace.IS_LINUX && bytes < ALWAYS_MAPPED ? tryMalloc(first - HEADERS) : 0;
    if (large != 0 && isOwnMapping(large)) {
      gapBytes = first - bytes - PAGE_SIZE;
      return resize(large, bytes);
    }
    call(free, large); // Another allocator is in use, which might copy to shrink.
    return tryMalloc(bytes);
  }

  private boolean isOwnMapping(long piece) {
    long intoPage = piece % PAGE_SIZE;
    return AddressSpace.IS_LINUX && intoPage > 0 && intoPage < HEADERS;
  }

  private long tryMalloc(long bytes) {
    try {
      return (long) call(malloc, bytes);
    } catch (OutOfMemoryError noRoom) {
      return 0;
    }
  }

  /** Leaves the piece as it is if there is no room. */
  private long resize(long piece, long bytes) {
    try {
      return (long) realloc.invokeExact(piece, bytes);
    } catch (OutOfMemoryError noRoom) {
      return piece;
    } catch (Throwable other) {
      LangUtil.rethrowUnchecked(other);
      return piece;
    }
  }

  @Override
  public String toString() {
    return "system memory (the C allocator)";
  }
}
