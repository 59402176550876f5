package io.harena.core.internal.source;

import static io.harena.core.internal.source.Reflection.call;
import static io.harena.core.internal.source.Reflection.method;

import io.harena.core.MemorySource;
import io.harena.core.internal.source.OwnedSegment.Mapped;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.ref.Cleaner;
import java.lang.reflect.Method;
import java.nio.Buffer;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.util.function.UnaryOperator;

/**
 * Native memory from Java 22 on, where running a cleaner early prints a warning: one shared foreign
 * arena per segment. None of these calls is restricted, so no flag is needed.
 */
final class ForeignMemory implements NativeMemory {
  static final ForeignMemory INSTANCE = new ForeignMemory();

  private final Class<?> arenaType = Reflection.type("java.lang.foreign.Arena");
  private final Class<?> segmentType = Reflection.type("java.lang.foreign.MemorySegment");
  private final Method ofShared = method(arenaType, "ofShared");
  private final Method allocate = method(arenaType, "allocate", long.class, long.class);
  private final Method close = method(arenaType, "close");
  private final Method ofBuffer = method(segmentType, "ofBuffer", Buffer.class);
  private final Method asByteBuffer = method(segmentType, "asByteBuffer");
  private final Method address = method(segmentType, "address");

  private final Method scope = method(segmentType, "scope");
  private final Method unload = method(segmentType, "unload");
  private final Method map =
      method(
          FileChannel.class, "map", FileChannel.MapMode.class, long.class, long.class, arenaType);

  private ForeignMemory() {}

  @Override
  public OwnedSegment allocate(int bytes) {
    return inOwnArena(arena -> call(allocate, arena, (long) bytes, (long) MemorySource.PAGE_SIZE));
  }

  @Override
  public OwnedSegment map(FileChannel file, FileChannel.MapMode mode, int bytes)
      throws IOException {
    try {
      return inOwnArena(arena -> call(map, file, mode, 0L, (long) bytes, arena));
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

  @Override
  public long addressOf(ByteBuffer buffer) {
    return (long) call(address, call(ofBuffer, null, buffer));
  }

  /** Drops the pages of a mapping and keeps its addresses: {@code madvise(MADV_DONTNEED)}. */
  void dropPages(ByteBuffer mapping) {
    call(unload, call(ofBuffer, null, mapping));
  }

  /**
   * Returns the scope of a buffer that has one. Every buffer or segment made from it refers to
   * that.
   */
  Object scopeOf(ByteBuffer buffer) {
    return call(scope, call(ofBuffer, null, buffer));
  }

  /**
   * Returns a buffer on the same bytes as one with no scope, in a new scope that keeps them mapped.
   * It hides that they are of a file, so that no user's {@code MemorySegment.unload} can zero the
   * rest of a page.
   */
  ByteBuffer inOwnScope(ByteBuffer buffer) {
    // A view of longs forgets the file, and so does a segment made from one.
    return (ByteBuffer) call(asByteBuffer, call(ofBuffer, null, buffer.asLongBuffer()));
  }

  private OwnedSegment inOwnArena(UnaryOperator<Object> segmentIn) {
    Object arena = call(ofShared, null);
    ByteBuffer buffer = (ByteBuffer) call(asByteBuffer, segmentIn.apply(arena));
    // Slices keep this buffer reachable, so the cleaner outwaits every view.
    Cleaner.Cleanable cleanable = Cleaners.SHARED.register(buffer, () -> tryClose(arena));
    return new OwnedSegment(
            buffer,
            Mapped.BY_FOREIGN_ARENA,
            () -> {
              if (tryClose(arena)) {
                cleanable.clean();
              }
            })
        .withZeroed(true);
  }

  /** Fails if the arena is closed already, or if an I/O operation is still using its memory. */
  private boolean tryClose(Object arena) {
    try {
      call(close, arena);
      return true;
    } catch (IllegalStateException closedOrInUse) {
      return false;
    }
  }
}
