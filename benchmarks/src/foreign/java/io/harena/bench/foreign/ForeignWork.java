package io.harena.bench.foreign;

import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.harena.bench.Loop.Operation;
import io.harena.concurrent.ArenaService;
import io.harena.concurrent.ScopePool;
import io.harena.foreign.ForeignArenas;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SegmentAllocator;
import java.lang.invoke.MethodHandle;
import org.jspecify.annotations.Nullable;

/** The work that needs {@code java.lang.foreign}. The scopes suite calls it by name. */
public final class ForeignWork {
  private static final MethodHandle STRTOK_R =
      Linker.nativeLinker()
          .downcallHandle(
              Linker.nativeLinker().defaultLookup().find("strtok_r").orElseThrow(),
              FunctionDescriptor.of(ADDRESS, ADDRESS, ADDRESS, ADDRESS));

  static String text = "BUY 100";
  static @Nullable Arena escaped;

  /** Allocates the sizes given, writes to each, and frees them all. */
  public static Operation scope(String peer, int[] sizes) {
    if (peer.equals("slicing")) {
      MemorySegment memory = Arena.ofConfined().allocate(64 << 10, 8);
      return step -> fill(SegmentAllocator.slicingAllocator(memory), sizes);
    }
    return step -> {
      try (Arena arena = Arena.ofConfined()) {
        return fill(arena, sizes);
      }
    };
  }

  private static long fill(SegmentAllocator allocator, int[] sizes) {
    for (int size : sizes) {
      allocator.allocate(size, 8).set(JAVA_LONG, 0, size);
    }
    return 0;
  }

  /**
   * Opens an arena, and finds a text's first word with libc's {@code strtok_r}, called as
   * jextract's bindings would. A JVM runs one peer, so the JIT compiles only its branch.
   *
   * @param escapes whether the arena is stored in a field, so that escape analysis removes nothing
   */
  public static Operation downcall(String peer, Boolean escapes) {
    ScopePool pool = ArenaService.builder().build().scopes("downcalls");
    boolean pooled = peer.equals("pooled");
    boolean stored = escapes;
    return step -> {
      try (Arena arena = pooled ? ForeignArenas.open(pool) : Arena.ofConfined()) {
        if (stored) {
          escaped = arena;
        }
        MemorySegment rest = arena.allocate(ADDRESS);
        MemorySegment word =
            (MemorySegment)
                STRTOK_R.invokeExact(arena.allocateFrom(text), arena.allocateFrom(" "), rest);
        return rest.get(ADDRESS, 0).address() - word.address();
      } catch (Throwable e) {
        throw new IllegalStateException(e);
      }
    };
  }
}
