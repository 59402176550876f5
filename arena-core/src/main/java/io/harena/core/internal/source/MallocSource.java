package io.harena.core.internal.source;

import static io.harena.core.internal.source.SunUnsafe.call;
import static io.harena.core.internal.source.SunUnsafe.method;
import static io.harena.core.internal.source.SunUnsafe.offsetOf;

import io.harena.core.internal.source.OwnedSegment.Mapped;
import java.lang.invoke.MethodHandle;
import java.lang.reflect.Method;
import java.nio.Buffer;
import java.nio.ByteBuffer;
import org.agrona.LangUtil;
import org.jspecify.annotations.Nullable;

/**
 * Anonymous memory before Java 22, by way of the C allocator.
 *
 * <p>glibc keeps freed blocks of up to 32 MiB resident, but gives any larger one a mapping of its
 * own, and keeps it so when it shrinks. So a segment starts out that large, untouched, and is cut
 * down. It grows again before its free, or glibc would raise its threshold for the whole process.
 *
 * <p>The block replaces the one in an empty direct buffer. The JDK's own cleaner then frees a
 * segment that is never released, and {@code MaxDirectMemorySize} does not count it.
 */
final class MallocSource implements LazySource {
  private static final long ALWAYS_MAPPED = 33 << 20;

  /** Room for the headers of malloc and of native memory tracking. */
  private static final int HEADERS = 64;

  private final boolean linux = "Linux".equals(System.getProperty("os.name"));
  private final Method malloc = method("allocateMemory", long.class);

  private final Method free = method("freeMemory", long.class);
  private final Method getObject = method("getObject", Object.class, long.class);
  private final Method getLong = method("getLong", Object.class, long.class);
  private final Method putLong = method("putLong", Object.class, long.class, long.class);
  private final Method putInt = method("putInt", Object.class, long.class, int.class);

  /**
   * It boxes nothing, so an {@link OutOfMemoryError} from it means that the block has not moved.
   */
  private final MethodHandle realloc =
      SunUnsafe.handle(method("reallocateMemory", long.class, long.class));

  private final long bufferAddress = offsetOf(Buffer.class, "address");
  private final long bufferCapacity = offsetOf(Buffer.class, "capacity");
  private final long bufferCleaner =
      offsetOf(Reflection.type("java.nio.DirectByteBuffer"), "cleaner");
  private final long cleanerTask = offsetOf(Reflection.type("jdk.internal.ref.Cleaner"), "thunk");
  private final long taskAddress =
      offsetOf(Reflection.type("java.nio.DirectByteBuffer$Deallocator"), "address");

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
    ByteBuffer owner = ByteBuffer.allocateDirect(0);
    Object task = call(getObject, call(getObject, owner, bufferCleaner), cleanerTask);
    long block = allocate((long) bytes + PAGE_SIZE);
    if (block == 0) {
      return null;
    }
    Object replaced = call(getLong, task, taskAddress);
    call(putLong, task, taskAddress, block);
    call(free, replaced);
    call(putLong, owner, bufferAddress, (block + PAGE_SIZE - 1) & -PAGE_SIZE);
    call(putInt, owner, bufferCapacity, bytes);
    Runnable release =
        () -> {
          if (bytes < ALWAYS_MAPPED && isOwnMapping(block)) {
            // Should the heap run out in between, the cleaner must not free the old address.
            call(putLong, task, taskAddress, 0L);
            call(putLong, task, taskAddress, resize(block, ALWAYS_MAPPED));
          }
          CleanerMemory.INSTANCE.free(owner);
        };
    return new OwnedSegment(owner.clear().slice(), Mapped.UNTIL_RELEASED, release);
  }

  /** Returns zero if there is no room. */
  private long allocate(long bytes) {
    long first = gapBytes > ALWAYS_MAPPED ? gapBytes : 2 * ALWAYS_MAPPED;
    long large = linux && bytes < ALWAYS_MAPPED ? tryMalloc(first - HEADERS) : 0;
    if (large != 0 && isOwnMapping(large)) {
      gapBytes = first - bytes - PAGE_SIZE;
      return resize(large, bytes);
    }
    call(free, large); // Another allocator is in use, which might copy to shrink.
    return tryMalloc(bytes);
  }

  private boolean isOwnMapping(long block) {
    long intoPage = block % PAGE_SIZE;
    return linux && intoPage > 0 && intoPage < HEADERS;
  }

  private long tryMalloc(long bytes) {
    try {
      return (long) call(malloc, bytes);
    } catch (OutOfMemoryError noRoom) {
      return 0;
    }
  }

  /** Leaves the block as it is if there is no room. */
  private long resize(long block, long bytes) {
    try {
      return (long) realloc.invokeExact(block, bytes);
    } catch (OutOfMemoryError noRoom) {
      return block;
    } catch (Throwable other) {
      LangUtil.rethrowUnchecked(other);
      return block;
    }
  }

  @Override
  public String toString() {
    return "system memory (the C allocator)";
  }
}
